// Calling the admin port. An error that the gateway gave has a `status`; any other means that it did not answer.

const READ_PATIENCE_MS = 25000, CONTROL_PATIENCE_MS = 120000;

async function call(address, options) {
  const headers = { Authorization: `Bearer ${sessionStorage.token}`, "X-Operator": sessionStorage.operator ?? "" };
  const response = await fetch(`api/${address}`, { headers, ...options });
  if (!response.ok) throw Object.assign(new Error((await response.json()).error), { status: response.status });
  return response;
}

const withQuery = (route, query) => `${route}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value !== ""))}`;

export async function api(route, query = {}, patience = READ_PATIENCE_MS) {
  return (await call(withQuery(route, query), { signal: AbortSignal.timeout(patience) })).json();
}

export async function post(route, body) {
  return (await call(route, { method: "POST", body: JSON.stringify(body), signal: AbortSignal.timeout(CONTROL_PATIENCE_MS) })).json();
}

// The file is saved only once all of it has come. `onProgress` gets the number of bytes so far.
export async function download(route, query, name, onProgress) {
  const reader = (await call(withQuery(route, query))).body.getReader(), pieces = [];
  for (let size = 0, piece; !(piece = await reader.read()).done; ) {
    pieces.push(piece.value);
    onProgress((size += piece.value.length));
  }
  const href = URL.createObjectURL(new Blob(pieces, { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
