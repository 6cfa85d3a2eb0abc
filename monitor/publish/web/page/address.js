// Reads and builds the URL fragment that selects a view, so that any view can be bookmarked or shared.

export function address() {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [view, name = ""] = path.split("/");
  return { view, name: decoded(name), parameters: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(view = "", name = "", parameters = {}) {
  const query = new URLSearchParams(parameters).toString();
  return `#/${view}${name === "" ? "" : `/${encodeURIComponent(name)}`}${query && `?${query}`}`;
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
