// A small virtual DOM: `h` describes elements, and `patch` updates the document to match.
// Nodes are kept across updates, so focus, selection and scrolling survive. A string is only ever set as text.

const SVG = "http://www.w3.org/2000/svg";
const applied = new WeakMap();

/** `h("a.button", {href}, "text", child, [more])`. The attributes may be left out; a `key` names an item in a list. */
export function h(selector, ...rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  return new Description(selector, attributes, rest);
}

class Description {
  constructor(selector, { key, ...attributes }, children) {
    const [tag, ...classes] = selector.split(".");
    const names = [...classes, attributes.class].filter(Boolean).join(" ");
    Object.assign(this, { selector, tag, key, children, attributes: { ...attributes, class: names || null } });
  }
}

/** Makes these the children of `parent`. Null, undefined, false and "" are skipped. */
export function patch(parent, ...children) {
  const focused = document.activeElement;
  patchChildren(parent, children);
  // A node that is moved in its list loses the focus.
  if (focused !== document.activeElement && focused?.isConnected) focused.focus({ preventScroll: true });
}

function patchChildren(parent, children) {
  const wanted = identified(children);
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const identity = applied.get(node)?.identity;
    if (wanted.has(identity)) kept.set(identity, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [identity, child] of wanted) {
    const node = kept.get(identity) ?? create(child, parent);
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (child instanceof Description) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    applied.set(node, { identity, attributes: child.attributes });
  }
}

function identified(children) {
  const counts = new Map();
  const shown = children.flat(Infinity).filter((child) => child || child === 0);
  return new Map(
    shown.map((child) => {
      const name = child instanceof Description ? `${child.selector} ${child.key}` : "text";
      counts.set(name, (counts.get(name) ?? 0) + 1);
      return [`${name} ${counts.get(name)}`, child];
    }),
  );
}

function create(child, parent) {
  if (!(child instanceof Description)) return document.createTextNode("");
  const drawn = child.tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function update(node, { tag, attributes, children }) {
  const before = applied.get(node)?.attributes ?? {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (value === before[name]) continue;
    if (name.startsWith("on") || name === "chart") node[name] = value;
    else if (name === "checked" || name === "selected") node[name] = Boolean(value);
    else if (name === "value" && tag === "input") node.value = node === document.activeElement ? node.value : value;
    else if (value == null || value === false) node.removeAttribute(name);
    else node.setAttribute(name, value === true ? "" : value);
  }
  // A custom element renders its own children.
  if (!tag.includes("-")) patchChildren(node, children);
}
