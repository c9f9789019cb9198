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
}
