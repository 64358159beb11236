// The read-out beside a point of a map or a chart.

import { element, setText } from "./dom.js";
import { clamp } from "./numbers.js";

const GAP_PX = 16; // clear of the point and its ring

export class Tip {
  // `parent` is positioned, and the tip keeps within it.
  constructor(parent) {
    this.parent = parent;
    this.box = element("div", { className: "tip", hidden: true });
    this.box.setAttribute("role", "status");
    parent.append(this.box);
  }

  show(text, [x_px, y_px]) {
    const { box, parent } = this;
    setText(box, text);
    box.hidden = false;
    const left_px = clamp(x_px - box.offsetWidth / 2, 0, parent.clientWidth - box.offsetWidth);
    // Above where there is room, since the finger is below.
    const above_px = y_px - GAP_PX - box.offsetHeight;
    const top_px = above_px < 0 ? y_px + GAP_PX : above_px;
    box.style.transform = `translate(${Math.round(left_px)}px, ${Math.round(top_px)}px)`;
  }

  hide() {
    this.box.hidden = true;
  }
}
