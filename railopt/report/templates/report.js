for (const picker of document.querySelectorAll(".picker")) {
  const select = picker.querySelector("select");
  const plans = [...picker.querySelectorAll(".pick")];
  const points = plans.map((_, index) => picker.parentNode.querySelector(`[id="pick-${index}"]`));
  const show = (chosen) => {
    select.selectedIndex = chosen;
    plans.forEach((plan, index) => (plan.hidden = index !== chosen));
    points.forEach((point, index) => point?.classList.toggle("picked", index === chosen));
  };
  points.forEach((point, index) => point?.addEventListener("click", () => show(index)));
  select.addEventListener("change", () => show(select.selectedIndex));
  show(Math.floor(plans.length / 2));
}

// Paper can't be unfolded.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
