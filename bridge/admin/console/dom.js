// Building the page. Text only ever goes in as text, never as markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// The choices of a select, after a first one that stands for none. What was chosen stays chosen.
export function offer(select, none, names) {
  const shown = JSON.stringify(names), chosen = select.value;
  if (select.dataset.shown === shown) return;
  select.dataset.shown = shown;
  select.replaceChildren(new Option(none, ""), ...names.map((name) => new Option(name, name, false, name === chosen)));
}

// Rewrites an element only when what it is made from has changed, so that a refresh takes no click or selection away.
export function update(target, source, childrenOf) {
  const shown = JSON.stringify(source);
  if (target.dataset.shown === shown) return;
  target.dataset.shown = shown;
  target.replaceChildren(...childrenOf(source));
}
