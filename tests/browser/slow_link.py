"""A slow browser: it hears late that a script run has ended, and has a throttled processor."""

# Between the page and its WebSocket. Messages keep their order, and each "script finished" (field 6
# of Streamlit's ForwardMsg) holds up itself and those behind it.
_DELAY = """
const isFinish = (data) => {
  const bytes = new Uint8Array(data);
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++];
      value += (byte & 127) * scale;
      if (!(byte & 128)) return value;
    }
  };
  while (at < bytes.length) {
    const tag = varint();
    if (tag >> 3 === 6) return true;
    const size = varint();
    if ((tag & 7) === 2) at += size;
  }
  return false;
};
window.delayedFinishes = 0;
const listen = WebSocket.prototype.addEventListener;
WebSocket.prototype.addEventListener = function (type, listener, options) {
  if (type !== "message") return listen.call(this, type, listener, options);
  let queue = Promise.resolve();
  listen.call(this, type, (event) => {
    const finish = isFinish(event.data);
    const due = performance.now() + (finish ? DELAY_MS : 0);
    window.delayedFinishes += finish;
    queue = queue
      .then(() => finish && new Promise((go) => setTimeout(go, due - performance.now())))
      .then(() => listener(event));
  }, options);
};
"""


def slowed(context, delay_ms, throttle):
    """A new page in the context. `throttle` is how many times slower its processor is."""
    page = context.new_page()
    page.set_viewport_size({"width": 1400, "height": 1300})
    page.add_init_script(_DELAY.replace("DELAY_MS", str(delay_ms)))
    context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": throttle})
    return page


_LAG = """
const listen = WebSocket.prototype.addEventListener;
window.lag = 0;
WebSocket.prototype.addEventListener = function (type, listener, options) {
  if (type !== "message") return listen.call(this, type, listener, options);
  let queue = Promise.resolve();
  listen.call(this, type, (event) => {
    const wait = () => new Promise((go) => setTimeout(go, due - performance.now()));
    const due = performance.now() + window.lag;
    queue = queue.then(() => due > performance.now() && wait()).then(() => listener(event));
  }, options);
};
"""


def lagging(context):
    """A new page in the context, which gets every message `window.lag` milliseconds late."""
    page = context.new_page()
    page.set_viewport_size({"width": 1400, "height": 1300})
    page.add_init_script(_LAG)
    return page
