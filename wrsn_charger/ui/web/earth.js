// Degrees for a place in metres, and back. `earth` is made by earth.py.

const PLACE_DECIMALS = 6; // a tenth of a metre
const REFINEMENTS = 3; // each gains two digits or more, within 50 km of the field's middle

export function toDegrees({ at_m, deg, per_m, per_m2 }, place_m) {
  const x_m = place_m[0] - at_m[0];
  const y_m = place_m[1] - at_m[1];
  return deg.map((middle_deg, axis) => {
    const slope_deg = x_m * per_m[0][axis] + y_m * per_m[1][axis];
    const bend_deg = x_m * x_m * per_m2[0][axis] + x_m * y_m * per_m2[1][axis] + y_m * y_m * per_m2[2][axis];
    return middle_deg + slope_deg + bend_deg;
  });
}

export function toMetres(earth, [lon_deg, lat_deg]) {
  const [[lonPerX, latPerX], [lonPerY, latPerY]] = earth.per_m;
  const determinant = lonPerX * latPerY - lonPerY * latPerX;
  let [x_m, y_m] = earth.at_m;
  for (let step = 0; step < REFINEMENTS; step++) {
    const reached_deg = toDegrees(earth, [x_m, y_m]);
    const east_deg = lon_deg - reached_deg[0];
    const north_deg = lat_deg - reached_deg[1];
    x_m += (latPerY * east_deg - lonPerY * north_deg) / determinant;
    y_m += (lonPerX * north_deg - latPerX * east_deg) / determinant;
  }
  return [x_m, y_m];
}

export function latitude(lat_deg, decimals = PLACE_DECIMALS) {
  return `${Math.abs(lat_deg).toFixed(decimals)}° ${lat_deg < 0 ? "S" : "N"}`;
}

export function longitude(lon_deg, decimals = PLACE_DECIMALS) {
  // A field may lie across the date line.
  const east_deg = Math.abs(lon_deg) > 180 ? lon_deg - 360 * Math.round(lon_deg / 360) : lon_deg;
  return `${Math.abs(east_deg).toFixed(decimals)}° ${east_deg < 0 ? "W" : "E"}`;
}

export const degrees = (lon_deg, lat_deg) => `${latitude(lat_deg)}, ${longitude(lon_deg)}`;

// In degrees where the field has an `earth`, and otherwise in metres.
export function placeText(earth, at_m) {
  return earth ? degrees(...toDegrees(earth, at_m)) : `${at_m[0].toFixed(1)}, ${at_m[1].toFixed(1)} m`;
}
