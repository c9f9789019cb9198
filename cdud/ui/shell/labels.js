// Labels are Markdown, in which users' text is escaped. Streamlit gives screen readers the source.
if (!window.cdudMendsLabels) {
  window.cdudMendsLabels = true;
  const mended = new WeakMap();
  let isDue = false;
  const mend = () => {
    isDue = false;
    for (const control of document.querySelectorAll('[aria-label*="\\\\"]')) {
      const label = control.getAttribute("aria-label");
      if (mended.get(control) === label) continue; // what is left is the user's own backslash
      mended.set(control, label.replace(/\\(.)/g, "$1").replaceAll("\u2060", ""));
      control.setAttribute("aria-label", mended.get(control));
    }
  };
  new MutationObserver(() => {
    if (!isDue) setTimeout(mend, 100);
    isDue = true;
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["aria-label"] });
  mend();
}
