// Fields to JSON, errors to their fields, and progress beside the button that started it.

import { Problem } from "./api.js";
import { $, $$, el, spaced } from "./dom.js";
import { inPageTerms } from "./messages.js";

let errorCount = 0;

/** Text that is no number stays text, so that the service refuses it by name. */
export function numberOrText(text) {
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(text) ? Number(text) : text;
}

/** The filled fields of `root`, laid over `into`. A field named `a/b` gives {a: {b}}. */
export function read(root, into = {}) {
  for (const box of $$("[data-json]", root)) merge(into, jsonObject(box));
  for (const field of $$("[name]:enabled", root)) {
    const text = field.value.trim();
    if (!text) continue;
    const value = "number" in field.dataset ? numberOrText(text) : text;
    const listed = "list" in field.dataset ? [value] : value;
    merge(
      into,
      field.name.split("/").reduceRight((inner, name) => ({ [name]: inner }), listed),
    );
  }
  return into;
}

/** The reverse of `read`, for what differs from `before`. What has no field goes in the JSON. */
export function write(root, values, before, path = []) {
  for (const [name, value] of Object.entries(values)) {
    const [here, old] = [[...path, name], before?.[name]];
    if (JSON.stringify(value) === JSON.stringify(old)) continue;
    if (isObject(value)) {
      write(root, value, old, here);
      continue;
    }
    let field = $$("[name]:enabled", root).find((one) => one.name === here.join("/"));
    if (field) field.value = value ?? "";
    if (field?.value !== String(value ?? "")) {
      field = $("[data-json]", root);
      const nested = here.reduceRight((inner, key) => ({ [key]: inner }), value);
      field.value = JSON.stringify(merge(jsonObject(field), nested));
    }
    unfold(field);
  }
}

function unfold(field) {
  const box = field?.closest("details");
  if (box) box.open = true;
}

export function merge(into, values) {
  for (const [name, value] of Object.entries(values)) {
    if (Object.hasOwn(into, name) && isObject(into[name]) && isObject(value))
      merge(into[name], value);
    else into[name] = value;
  }
  return into;
}

const isObject = (value) => value?.constructor === Object;

export function jsonObject(box) {
  try {
    const value = JSON.parse(box.value.trim() || "{}");
    if (isObject(value)) return value;
    throw new Error("it must stand in braces");
  } catch (error) {
    throw new Problem({
      errors: [{ field: box, detail: `This is no JSON object: ${error.message}.` }],
    });
  }
}

export function clearErrors(root) {
  for (const message of $$(".error[data-placed]", root)) message.remove();
  for (const field of $$("[aria-invalid]", root)) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

/** Puts each fault beside its field, or else in `fallback`. Returns the first field at fault. */
export function showErrors(error, root, fallback) {
  if (error.name === "AbortError") return null;
  // A file's fault can arrive twice: from its inspection, and from a calibration.
  const before = $$(".error", root).map((shown) => shown.textContent);
  const fields = (error.faults ?? [{ detail: error.message }]).map((fault) => {
    const field = fault.field ?? fieldAt(root, fault);
    const message = errorText(fault, field);
    if (before.includes(message.textContent)) return field;
    if (!field) {
      fallback.append(message);
    } else if (field.matches(".field")) {
      field.append(message);
    } else {
      field.setAttribute("aria-invalid", "true");
      field.setAttribute("aria-describedby", message.id);
      field.closest("label").after(message);
    }
    unfold(field);
    return field;
  });
  return fields.find(Boolean);
}

function errorText({ pointer, row, column, detail }, field) {
  const places = [
    !field && !pointer?.includes("/tree/") && pointer?.slice(1),
    row && `row ${row}`,
    column && `column '${column}'`,
  ];
  const place = places.filter(Boolean).join(", ");
  const attributes = {
    class: "error",
    role: "alert",
    id: `error-${++errorCount}`,
    "data-placed": true,
  };
  return el("p", attributes, place && el("strong", {}, `${place}: `), inPageTerms(detail));
}

/** The field that holds the longest part of the pointer, or else the first one inside it. */
function fieldAt(root, { pointer }) {
  const plain = (path) =>
    `${path.replace(/^(\/options(\/tree)?)?(\/scenario(s\/0)?)?(?=\/)/, "")}/`;
  if (!pointer) return null;
  const wanted = plain(pointer);
  const fields = $$("[name]:enabled, [data-pointer]", root)
    .filter((field) => !field.closest("[hidden]"))
    .map((field) => [plain(field.dataset.pointer ?? `/${field.name}`), field]);
  const holding = fields.filter(([path]) => wanted.startsWith(path));
  holding.sort(([a], [b]) => b.length - a.length);
  return (holding[0] ?? fields.find(([path]) => path.startsWith(wanted)))?.[1];
}

/**
 * Runs `work({signal, progress})` on submit, one at a time. Returns a function that stops it.
 * `form` may also be a part of a form, with its own button. `root` holds the fields that may be at
 * fault.
 */
export function onSubmit(form, work, root = form) {
  const actions = $(".run", form);
  const button = $(".primary", actions);
  let controller = null;
  const [source, type] = form.matches("form") ? [form, "submit"] : [button, "click"];
  source.addEventListener(type, async (event) => {
    event.preventDefault();
    controller?.abort();
    const own = (controller = new AbortController());
    const stage = el("span", { class: "muted", role: "status" }, "sending");
    const bar = el("progress", { "aria-label": "Progress" });
    const cancel = el(
      "button",
      { type: "button", click: () => (own.abort(), button.focus()) },
      "Cancel",
    );
    const working = el("div", { class: "working" }, cancel, bar, stage);
    const progress = (step) => {
      if (stage.textContent !== spaced(step.stage)) stage.textContent = spaced(step.stage);
      bar.value = step.fraction;
    };
    clearErrors(root);
    actions.append(working);
    try {
      await work({ signal: own.signal, progress });
    } catch (error) {
      const field = showErrors(error, root, actions);
      (field?.matches(".field") ? $("input:not([hidden]), button", field) : field)?.focus();
    } finally {
      working.remove();
    }
  });
  return () => controller?.abort();
}

/** Once a field changes, the result below it says that it no longer matches. */
export function markStale(output, text) {
  if (output.firstChild && !$(".stale", output)) {
    output.prepend(el("p", { class: "stale", role: "status" }, text));
  }
}
