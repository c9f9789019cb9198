// The Learn page's square of draggable points. Python does the mathematics; this only draws.
const SVG = "http://www.w3.org/2000/svg";
const SEND_EVERY_MS = 200;

function element(name, attributes) {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

function paintHeat(canvas, { heat, side, colours }) {
  canvas.width = canvas.height = side;
  const image = new ImageData(side, side);
  heat.forEach((percent, at) => {
    const flipped = (side - 1 - Math.floor(at / side)) * side + (at % side);
    image.data.set([...colours[percent < 0 ? 0 : 1], 2.2 * Math.abs(percent)], 4 * flipped);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function drawPoints(layer, points, arrows) {
  const lines = arrows.map(([dx, dy], i) => {
    const [x, y] = [100 * points[i][0], 100 - 100 * points[i][1]];
    const long = Math.hypot(dx, dy) > 0.025;
    return element("line", { x1: x, y1: y, x2: x + 100 * dx, y2: y - 100 * dy, class: long ? "arrow" : "" });
  });
  const dots = points.map(([x, y], i) =>
    element("circle", { cx: 100 * x, cy: 100 - 100 * y, r: 1.9, "data-index": i }),
  );
  layer.replaceChildren(...lines, ...dots);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const svg = parentElement.querySelector("svg");
  const layer = svg.querySelector("g");
  // Kept on the element: this function runs again whenever Python sends new data.
  const hand = (svg.hand ??= { dragged: null, sentAt: 0, edits: data.edits });
  // An answer to an older edit must not undo a newer one.
  if (hand.dragged === null && data.edits >= hand.edits) hand.points = data.points;
  const current = hand.points === data.points;
  paintHeat(parentElement.querySelector("canvas"), data);
  drawPoints(layer, hand.points, current ? data.arrows : []);

  const place = (event) => {
    const box = svg.getBoundingClientRect();
    const shares = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
    return shares.map((share) => Math.min(Math.max(share, 0), 1));
  };
  const send = () => {
    hand.sentAt = Date.now();
    hand.edits += 1;
    drawPoints(layer, hand.points, []);
    setTriggerValue("edit", { points: hand.points, before: hand.before, edits: hand.edits });
  };

  svg.oncontextmenu = (event) => event.preventDefault();
  svg.onpointerdown = (event) => {
    hand.before = hand.points; // a drag is sent many times, and is one change
    const index = event.target.dataset.index;
    const removing = data.removing || event.button === 2 || event.shiftKey;
    if (removing) {
      if (index === undefined || hand.points.length === 1) return;
      hand.points = hand.points.filter((_, i) => i !== Number(index));
      return send();
    }
    if (index === undefined && hand.points.length >= data.most) return;
    hand.points = index === undefined ? [...hand.points, place(event)] : [...hand.points];
    hand.dragged = index === undefined ? hand.points.length - 1 : Number(index);
    svg.setPointerCapture(event.pointerId);
    drawPoints(layer, hand.points, []);
  };
  svg.onpointermove = (event) => {
    if (hand.dragged === null) return;
    hand.points[hand.dragged] = place(event);
    if (Date.now() - hand.sentAt > SEND_EVERY_MS) send();
    else drawPoints(layer, hand.points, []);
  };
  svg.onpointerup = svg.onpointercancel = () => {
    if (hand.dragged === null) return;
    hand.dragged = null;
    send();
  };
}
