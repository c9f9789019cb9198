// After a lost connection Streamlit enables the old controls before it has drawn new ones. A new
// session does not know them, and would drop what they send. So nothing takes input until then.
if (!window.cdudHoldsOldControls) {
  window.cdudHoldsOldControls = true;
  const LONGEST_MS = 15000; // should no redraw come
  const app = document.querySelector("[data-testid=stApp]");
  let phase = "live", timer;
  const enter = (next) => {
    phase = next;
    app.inert = next === "back" || next === "redrawing";
    if (next !== "redrawing") clearTimeout(timer);
    if (next === "back") timer = setTimeout(enter, LONGEST_MS, "live");
  };
  new MutationObserver(() => {
    const { testConnectionState: connection, testScriptState: script } = app.dataset;
    if (connection !== "CONNECTED") enter("away");
    else if (phase === "away") enter("back");
    if (phase === "back" && script === "running") enter("redrawing");
    else if (phase === "redrawing" && script === "notRunning") enter("live");
  }).observe(app, { attributeFilter: ["data-test-connection-state", "data-test-script-state"] });
}
