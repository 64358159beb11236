// Numbers as people read them, and round ones for axes.

const ROUND_STEPS = [1, 2, 5, 10];
const HAIR = 1e-9; // of a step: less is rounding
const MOST_DECIMALS = 20; // that a browser formats

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// Spreading a long list into Math.min would overflow the stack.
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

export const whole = (value) => Math.round(value).toLocaleString("en");

export function amount(value) {
  return Math.abs(value) >= 100 ? whole(value) : value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

// The least round number that is `atLeast` or more.
export function roundStep(atLeast) {
  const power = 10 ** Math.floor(Math.log10(atLeast));
  return ROUND_STEPS.map((times) => times * power).find((step) => step >= atLeast * (1 - HAIR));
}

export function multiples(step, [low, high]) {
  const first = Math.ceil(low / step - HAIR);
  const count = Math.floor(high / step + HAIR) - first + 1;
  return Array.from({ length: count }, (_, k) => (first + k) * step);
}

// As many as tell the multiples of a round step apart.
export const decimalsFor = (step) => clamp(Math.ceil(-Math.log10(step) - HAIR), 0, MOST_DECIMALS);

export function stepText(value, step) {
  const decimals = decimalsFor(step);
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}
