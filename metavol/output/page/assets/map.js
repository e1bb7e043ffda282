
const MOST_ZOOM = 40;
// The gap between the pointer and its tip, in pixels.
const TIP_GAP = 16;

function enlivenMap(figure) {
  const [svg, tip] = [".view svg", ".tip"].map((part) => figure.querySelector(part));
  const box = svg.viewBox.baseVal;
  const whole = { x: box.x, y: box.y, width: box.width, height: box.height };
  const onMap = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  let grabbed = null;
  let pointed = null;

  // The middle of the view stays on the map, so that the map cannot be lost.
  function moveTo(x, y) {
    box.x = clamp(x, whole.x - box.width / 2, whole.x + whole.width - box.width / 2);
    box.y = clamp(y, whole.y - box.height / 2, whole.y + whole.height - box.height / 2);
  }

  // The point `fixed` stays where it is on the screen. Zooming out ends with the whole map in view.
  function zoom(factor, fixed = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
    if (box.width >= factor * whole.width) return Object.assign(box, whole);
    const shrink = Math.max(1 / factor, whole.width / MOST_ZOOM / box.width);
    box.width *= shrink;
    box.height *= shrink;
    moveTo(fixed.x + (box.x - fixed.x) * shrink, fixed.y + (box.y - fixed.y) * shrink);
  }

  function explain(event, reaction) {
    if (reaction !== pointed) {
      for (const group of svg.querySelectorAll(".pointed")) group.classList.remove("pointed");
      for (const group of svg.querySelectorAll(`[data-reaction="${reaction}"]`)) group.classList.add("pointed");
      if (reaction) tip.replaceChildren(figure.querySelector(`template[data-reaction="${reaction}"]`).content.cloneNode(true));
      pointed = reaction;
    }
    tip.hidden = !reaction;
    const beside = (at, size, room) => Math.max(0, at + TIP_GAP + size > room ? at - TIP_GAP - size : at + TIP_GAP);
    tip.style.left = `${beside(event.clientX, tip.offsetWidth, innerWidth)}px`;
    tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  }
  const reactionAt = (event) => event.target.closest("[data-reaction]")?.dataset.reaction;

  for (const button of figure.querySelectorAll(".zoom button")) {
    button.addEventListener("click", () => zoom(Number(button.value)));
  }
  svg.addEventListener("dblclick", (event) => zoom(2, onMap(event)));
  // A plain wheel scrolls the page. A pinch on a touchpad comes as a wheel with Ctrl.
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return explain(event);
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY, -30, 30) / 100), onMap(event));
  };
  svg.addEventListener("wheel", onWheel, { passive: false });
  svg.addEventListener("pointerdown", (event) => {
    grabbed = onMap(event);
    explain(event, reactionAt(event));
  });
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) grabbed = null;
    if (!grabbed) return explain(event, reactionAt(event));
    const point = onMap(event);
    moveTo(box.x + grabbed.x - point.x, box.y + grabbed.y - point.y);
    explain(event);
  });
  svg.addEventListener("pointerleave", (event) => event.pointerType === "touch" || explain(event));
}

document.querySelectorAll(".map").forEach(enlivenMap);
