for (const picker of document.querySelectorAll(".picker")) {
  const select = picker.querySelector("select");
  const plans = [...picker.querySelectorAll(".pick")];
  const points = plans.map((_, index) => picker.parentNode.querySelector(`[id="pick-${index}"]`));
  const ring = document.createElementNS("http://www.w3.org/2000/svg", "circle");
  ring.classList.add("ring");
  const show = (chosen) => {
    select.selectedIndex = chosen;
    plans.forEach((plan, index) => (plan.hidden = index !== chosen));
    points.forEach((point, index) => point?.classList.toggle("picked", index === chosen));
    if (!points[chosen]) return ring.remove();
    const { x, y, width, height } = points[chosen].getBBox();
    for (const [name, value] of Object.entries({ cx: x + width / 2, cy: y + height / 2, r: 8 })) ring.setAttribute(name, value);
    points[chosen].before(ring);
  };
  points.forEach((point, index) => point?.addEventListener("click", () => show(index)));
  select.addEventListener("change", () => show(select.selectedIndex));
  show(Math.floor(plans.length / 2));
}

// A table that is wider than the window says so.
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) target.parentNode.classList.toggle("wide", target.scrollWidth > target.clientWidth + 1);
});
document.querySelectorAll(".scroll").forEach((box) => sizes.observe(box));

// Paper can't be unfolded.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
