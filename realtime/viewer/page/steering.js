// The controls that fly the radar. Each input's name is the scenario key that it changes.

import { byId, html } from "./dom.js";

const form = byId("flight");
let revision = 0; // the run's state is older than the user's last order until it has this
let unanswered = 0;
let orders = Promise.resolve();
let run = null;
let problem = "";

export function showSteering(state) {
  const steering = state.is_live && state.steering;
  form.hidden = !steering;
  if (state.run !== run) [run, revision, problem] = [state.run, 0, ""];
  if (!steering || unanswered || steering.revision < revision) return;
  const { values, choices, fixed, since_frame: since } = steering;
  showPaused(values.paused);
  byId("settings").hidden = !choices;
  for (const input of choices ? form.querySelectorAll("[name]") : []) {
    const [value, names] = [values[input.name], choices[input.name]];
    const offered = names && [...new Set([...names, value])];
    if (offered && `${offered}` !== `${[...input.options].map((option) => option.value)}`) {
      input.replaceChildren(...offered.map((name) => html("option", { value: name }, name)));
    }
    Object.assign(input, { disabled: input.name in fixed, title: input.name in fixed ? `Fixed, because ${fixed[input.name]}` : "" });
    if (input.type === "checkbox") input.checked = value;
    else if (!input.dataset.isEdited && input.value !== `${value}`) input.value = value;
  }
  const when = since === null ? "From the next aperture" : since ? `Since frame ${since}` : "";
  Object.assign(byId("applied"), { textContent: problem || when, className: problem ? "red" : since === null ? "amber" : "" });
}

function showPaused(isPaused) {
  Object.assign(byId("pause"), { textContent: isPaused ? "Resume" : "Pause", className: isPaused ? "held" : "" });
}

// Orders go one at a time, so that the last one given is the one that holds.
function order(wanted) {
  unanswered++;
  orders = orders.then(async () => {
    try {
      const sent = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(wanted) };
      const answer = await (await fetch("steer", sent)).json();
      [revision, problem] = [answer.revision ?? revision, answer.problem ?? ""];
    } catch {
      problem = "The viewer does not answer, so nothing has changed";
    }
    unanswered--;
  });
}

// A number is sent once it has been entered, or once the typing has stopped.
function send(input) {
  clearTimeout(input.typing);
  if (input.type === "number" && input.value === "") return;
  delete input.dataset.isEdited;
  order({ [input.name]: input.type === "checkbox" ? input.checked : input.type === "number" ? +input.value : input.value });
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => send(target));
form.addEventListener("focusout", ({ target }) => delete target.dataset.isEdited);
form.addEventListener("input", ({ target }) => {
  if (target.type !== "number") return;
  target.dataset.isEdited = true;
  clearTimeout(target.typing);
  target.typing = setTimeout(() => send(target), 1200);
});
byId("pause").addEventListener("click", ({ target }) => {
  const paused = target.textContent === "Pause";
  showPaused(paused);
  order({ paused });
});
