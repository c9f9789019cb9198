// A click needs the press and the release on one element. If the page moves in between, as when
// a message above comes or goes, it is lost. So a pressed control holds on to the pointer, until
// the pointer itself moves away.
if (!window.cdudHoldsPresses) {
  window.cdudHoldsPresses = true;
  const SLACK = 12; // pixels
  let held = null;
  document.addEventListener("pointerdown", (event) => {
    const control = event.pointerType === "mouse" && event.target.closest?.("button, a[href]");
    held = control ? { control, x: event.clientX, y: event.clientY } : null;
    held?.control.setPointerCapture(event.pointerId);
  }, true);
  document.addEventListener("pointermove", (event) => {
    if (held && Math.hypot(event.clientX - held.x, event.clientY - held.y) > SLACK) {
      if (held.control.hasPointerCapture(event.pointerId)) {
        held.control.releasePointerCapture(event.pointerId);
      }
      held = null;
    }
  }, true);

  // By the second click of a double click, another button may lie under the pointer.
  document.addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest?.("[class*=st-key-once-] button")) {
      event.stopPropagation();
      event.preventDefault();
    }
  }, true);

  // A grid ignores a press until React has drawn it as hovered, which a busy browser puts off.
  // React draws at once what an event named as a press has changed, so the hover is sent as one.
  document.addEventListener("pointerdown", (event) => {
    if (event.pointerType !== "mouse" || !event.target.closest?.(".dvn-scroller")) return;
    const { clientX, clientY, pointerType } = event;
    const hover = new PointerEvent("pointermove", { clientX, clientY, pointerType, bubbles: true });
    event.target.dispatchEvent(Object.defineProperty(hover, "type", { value: event.type }));
  }, true);
}
