// The models by tectonic setting, the IMTs, and an expert weight for each ticked model.

import { Problem, ask } from "./api.js";
import { $, $$, el, fill } from "./dom.js";
import { numberOrText } from "./forms.js";

const form = $("#calibrate");
const ticks = { models: new Map(), imts: new Map() };
const expert = new Map();

let expertNames = null;

/** The built-in models by name, once `loadModels` has run. */
export const builtIn = new Map();

export async function loadModels(signal) {
  if (builtIn.size) return;
  const { value } = await ask({ path: "v1/gmms" }, { signal });
  for (const model of value.models) builtIn.set(model.name, model);
  const regions = new Set(value.models.flatMap((model) => model.regions));
  for (const select of $$("select[name$=region]"))
    select.append(...[...regions].map((name) => el("option", {}, name)));
}

const tickedNames = (kind) => $$(`#${kind} :checked`).map((box) => box.value);

/** The options `models` and `imts`. Until one is ticked or unticked, the service chooses. */
export function ticked() {
  const options = {};
  for (const kind of ["models", "imts"]) {
    if (!ticks[kind].size || !$(`#${kind} input`)) continue;
    options[kind] = tickedNames(kind);
    if (!options[kind].length)
      throw new Problem({ errors: [{ field: $(`#${kind}`), detail: "Tick at least one." }] });
  }
  return options;
}

export function forgetTicks(kind) {
  ticks[kind].clear();
  if (kind !== "models") return;
  expert.clear();
  expertNames = null;
}

export function watchTicks(onChange) {
  for (const kind of ["models", "imts"]) {
    $(`#${kind}`).addEventListener("change", ({ target }) => {
      if (target.matches("input")) ticks[kind].set(target.value, target.checked);
      showExpertFields();
      onChange();
    });
  }
  form.elements.purpose.addEventListener("change", showExpertFields);
}

export function showImts(names, defaults) {
  fill($("#imts .choices"), tickBoxes("imts", names, defaults, "IMTs"));
}

/** A setting without a ticked model is folded. A residual table's models have no setting. */
export function showModels(names, defaults, isFlatfile) {
  const settingOf = (name) => builtIn.get(name)?.tectonic_region ?? "Your own";
  const opened = $$("#models details[open]").map((box) => box.dataset.setting);
  const group = (setting) => {
    const members = names.filter((name) => settingOf(name) === setting);
    const boxes = tickBoxes("models", members, defaults, `${setting} models`);
    const open =
      Boolean($("[checked]", boxes)) || (ticks.models.size > 0 && opened.includes(setting));
    const size = el("span", { class: "muted" }, ` (${members.length})`);
    return el(
      "details",
      { open, "data-setting": setting },
      el("summary", {}, setting, size),
      boxes,
    );
  };
  const settings = new Set([...defaults.filter((n) => names.includes(n)), ...names].map(settingOf));
  fill(
    $("#models .choices"),
    isFlatfile ? [...settings].map(group) : tickBoxes("models", names, defaults, "models"),
  );
  showExpertFields();
}

function tickBoxes(kind, names, defaults, what) {
  const box = (value) => {
    const checked = ticks[kind].get(value) ?? defaults.includes(value);
    const input = el("input", { type: "checkbox", id: `${kind}-${value}`, value, checked });
    return el(
      "label",
      { class: "tick", title: builtIn.get(value)?.reference ?? false },
      input,
      value,
    );
  };
  const setAll = (label, checked) => {
    const click = () => {
      for (const input of $$("input", boxes))
        ticks[kind].set(input.value, (input.checked = checked));
      form.dispatchEvent(new Event("input"));
      if (tickedNames(kind).length) $(`#${kind}`).dispatchEvent(new Event("change"));
    };
    const names = { id: `${label} ${what}`, "aria-label": `${label} of the ${what}` };
    return el("button", { type: "button", class: "quiet", click, ...names }, label);
  };
  const shortcuts = names.length > 2 ? [setAll("All", true), setAll("None", false)] : [];
  const boxes = el("div", { class: "ticks" }, shortcuts, names.map(box));
  return boxes;
}

function showExpertFields() {
  const { purpose } = form.elements;
  $("#expert").hidden = purpose.disabled || purpose.value !== "hazard";
  const field = (name) => {
    const input = ({ target }) => expert.set(name, target.value.trim());
    const attributes = {
      id: `expert-${name}`,
      inputmode: "decimal",
      value: expert.get(name) ?? "",
    };
    return el("label", {}, `Weight of ${name}`, el("input", { input, ...attributes }));
  };
  // A late reading of the file must not replace a field that is being typed in.
  const names = tickedNames("models");
  if (JSON.stringify(names) === expertNames) return;
  expertNames = JSON.stringify(names);
  fill($("#expert .grid"), names.map(field));
}

/** The option `weights`, if any is given. A blank is never taken for 0. */
export function expertWeights() {
  const names = tickedNames("models");
  if ($("#expert").hidden || !names.some((name) => expert.get(name))) return {};
  const blank = names.find((name) => !expert.get(name));
  if (blank !== undefined) {
    const field = document.getElementById(`expert-${blank}`);
    throw new Problem({ errors: [{ field, detail: "Give this model a weight, or untick it." }] });
  }
  return { weights: Object.fromEntries(names.map((n) => [n, numberOrText(expert.get(n))])) };
}
