// What the scan and the chart share.

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// A function that asks for `paint(context, width, height)` on the next frame, in CSS pixels.
export function painter(canvas, paint) {
  let waiting = false;
  const request = () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      const { clientWidth: width, clientHeight: height } = canvas;
      canvas.width = Math.round(width * devicePixelRatio);
      canvas.height = Math.round(height * devicePixelRatio);
      const context = canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      context.font = "12px system-ui, sans-serif";
      context.lineJoin = context.lineCap = "round";
      paint(context, width, height);
    });
  };
  new ResizeObserver(request).observe(canvas);
  return request;
}

export function polyline(context, points, style, width) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.strokeStyle = style;
  context.lineWidth = width;
  context.stroke();
}

export function pointerAt(canvas, event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

export function onWheel(canvas, zoom) {
  const listener = (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointerAt(canvas, event));
  };
  canvas.addEventListener("wheel", listener, { passive: false });
}

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function indexOfLeast(items, measure) {
  let best = -1;
  let least = Infinity;
  items.forEach((item, index) => {
    const size = measure(item);
    if (size < least) [best, least] = [index, size];
  });
  return best;
}
