// Building the page. Every string becomes a text node, so a name can never become markup.

export const $ = (id) => document.getElementById(id);

/** `make("button.primary", {onclick}, "Save")`. Keys with a dash are attributes, the rest properties. */
export function make(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-")) element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children);
  return element;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Returns a function that shows items in `parent`. `create(item)` gives `{element, update(item)}`.
 * A row lives as long as its key, so that focus and typing survive an update.
 */
export function list(parent, keyOf, create) {
  let rows = new Map();
  return (items) => {
    const old = rows;
    rows = new Map(items.map((item) => [keyOf(item), old.get(keyOf(item)) ?? create(item)]));
    for (const [key, row] of old) if (!rows.has(key)) row.element.remove();
    let next = parent.firstChild;
    for (const item of items) {
      const row = rows.get(keyOf(item));
      if (row.element === next) next = next.nextSibling;
      else parent.insertBefore(row.element, next);
      row.update?.(item);
    }
    return rows;
  };
}

/** Gives a select these values, and keeps its choice if it can. */
export function setOptions(select, values, labelOf = String) {
  const present = [...select.options].map((option) => [option.value, option.textContent]);
  const wanted = values.map((value) => [value, labelOf(value)]);
  if (JSON.stringify(present) === JSON.stringify(wanted)) return;
  const chosen = select.value;
  select.replaceChildren(...wanted.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

let noticeTimer;

export function notice(text, ok = true) {
  $("notice").textContent = sentence(text);
  $("notice").classList.toggle("bad", !ok);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => $("notice").replaceChildren(), ok ? 4000 : 12000);
}

/** Shows a reply's message, and passes the reply on. */
export function tell(reply) {
  if (reply.message) notice(reply.message, reply.ok);
  return reply;
}

/** Only a plain first word gains a capital: a file's name keeps its case. */
export const sentence = (text) => text.replace(/^[a-z](?=[a-z]*( |$))/, (letter) => letter.toUpperCase());
