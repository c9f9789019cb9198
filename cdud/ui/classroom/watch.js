// Tells the Watch page whether the window is narrow, and presses Play on each new animation.
// Plotly may build a chart anew in the same element, so it is the animations that are remembered.
const started = new WeakSet();

// Plotly goes on playing a chart that has left the page, and fails at every frame.
function stopWhenGone(plot) {
  const playing = plot._transitionData;
  const observer = new MutationObserver(() => {
    if (plot.isConnected && plot._transitionData === playing) return;
    observer.disconnect();
    cancelAnimationFrame(playing._animationRaf);
    if (playing._frameQueue) playing._frameQueue.length = 0;
  });
  observer.observe(document.body, { childList: true, subtree: true });
}

export default function ({ data, setStateValue }) {
  const narrow = matchMedia("(max-width: 700px)");
  const tell = () => narrow.matches !== data.narrow && setStateValue("narrow", narrow.matches);
  narrow.addEventListener("change", tell);
  tell();

  const timer = setInterval(() => {
    const plot = document.querySelector(".st-key-animation .js-plotly-plot");
    const play = plot?.querySelector(".updatemenu-button");
    const animation = plot?._transitionData;
    if (!play || started.has(animation) || !animation?._frames?.length) return;
    started.add(animation);
    stopWhenGone(plot);
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) {
      play.dispatchEvent(new MouseEvent("click"));
    }
  }, 400);

  return () => {
    clearInterval(timer);
    narrow.removeEventListener("change", tell);
  };
}
