// Shows one step at a time. Without this script, and in print, all the steps are shown.
for (const stepper of document.querySelectorAll(".stepper")) {
  const steps = [...stepper.querySelectorAll(".step")];
  const controls = document.createElement("div");
  controls.className = "controls";
  controls.innerHTML =
    '<button>Back</button><input type="range" aria-label="Step" value="0" autocomplete="off">' +
    "<button>Next</button>";
  const [back, slider, next] = controls.children;
  slider.max = steps.length - 1;

  const show = (number) => {
    slider.value = number; // the slider keeps it within the steps
    steps.forEach((step, k) => step.classList.toggle("away", k !== slider.valueAsNumber));
  };
  const move = (change) => show(slider.valueAsNumber + change);

  back.onclick = () => move(-1);
  next.onclick = () => move(1);
  slider.oninput = () => move(0);
  for (const button of [back, next]) {
    button.onkeydown = (event) => move({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0);
  }
  addEventListener("pageshow", () => move(0)); // the browser's Back may have restored the slider
  stepper.setAttribute("aria-live", "polite");
  stepper.prepend(controls);
  show(0);
}
