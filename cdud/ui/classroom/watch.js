// Tells the Watch page whether the window is narrow, and presses Play on each new animation.
const started = new WeakSet();

export default function ({ data, setStateValue }) {
  const narrow = matchMedia("(max-width: 700px)");
  const tell = () => narrow.matches !== data.narrow && setStateValue("narrow", narrow.matches);
  narrow.addEventListener("change", tell);
  tell();

  const timer = setInterval(() => {
    const plot = document.querySelector(".st-key-animation .js-plotly-plot");
    const play = plot?.querySelector(".updatemenu-button");
    if (!play || started.has(plot) || !plot._transitionData?._frames?.length) return;
    started.add(plot);
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) {
      play.dispatchEvent(new MouseEvent("click"));
    }
  }, 400);

  return () => {
    clearInterval(timer);
    narrow.removeEventListener("change", tell);
  };
}
