"use strict";

function wireStepper(stepper) {
  const frames = [...stepper.querySelectorAll(".frame")];
  const timeline = stepper.querySelector(".timeline");
  const stops = [...timeline.querySelectorAll("button")];
  const [back, forward] = stepper.querySelectorAll("[data-move]");
  let shown = frames.findIndex((frame) => !frame.hidden);

  function show(wanted) {
    shown = Math.max(0, Math.min(wanted, frames.length - 1));
    frames.forEach((frame, index) => {
      frame.hidden = index !== shown;
      stops[index].ariaCurrent = index === shown ? "step" : null;
      stops[index].tabIndex = index === shown ? 0 : -1;
    });
    back.ariaDisabled = shown === 0;
    forward.ariaDisabled = shown === frames.length - 1;
    if (timeline.contains(document.activeElement)) stops[shown].focus({ preventScroll: true });
    timeline.scrollLeft = stops[shown].offsetLeft - timeline.clientWidth / 2;
  }

  stops.forEach((stop, index) => stop.addEventListener("click", () => show(index)));
  for (const button of [back, forward]) {
    button.addEventListener("click", () => show(shown + Number(button.dataset.move)));
  }
  document.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
    const scrollsSideways = event.target.matches(".scroll, pre") &&
      event.target.scrollWidth > event.target.clientWidth;
    if (!move || modified || scrollsSideways) return;
    event.preventDefault();
    show(shown + move);
  });
  show(shown);
}

function wireCopy(button) {
  const code = button.closest("figure").querySelector("code");
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent + "\n");
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code);
      button.textContent = "Selected";
    }
    setTimeout(() => (button.textContent = "Copy"), 2000);
  });
}

document.querySelectorAll(".stepper").forEach(wireStepper);
document.querySelectorAll(".copy").forEach(wireCopy);

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("section > details:not([open])");
  folded.forEach((details) => (details.open = true));
  const refold = () => folded.forEach((details) => (details.open = false));
  addEventListener("afterprint", refold, { once: true });
});
