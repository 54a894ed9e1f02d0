// The calls to the server. The browser adds the key, which it holds as a cookie.

export const NO_ANSWER = "The server does not answer. Start it again with xdc serve.";

export const address = (...parts) => `/api/${parts.map(encodeURIComponent).join("/")}`;

// Throws an error whose message is for the user.
export async function call(path, options) {
  const reply = await fetch(path, options).catch(() => null);
  if (!reply) throw new Error(NO_ANSWER);
  if (!reply.ok) throw new Error((await reply.json()).error.message);
  return reply;
}

export const read = async (path) => (await call(path)).json();

// Unlike `fetch`, this tells how much has been sent. An abort counts as done.
export function upload(file, choices, signal, onProgress) {
  const request = new XMLHttpRequest();
  const query = new URLSearchParams({ ...choices, name: file.name });
  request.open("POST", `${address("recordings")}?${query}`);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
  signal.addEventListener("abort", () => request.abort());
  return new Promise((resolve, reject) => {
    request.onloadend = () => {
      if (request.status === 201 || signal.aborted) return resolve();
      const unsent = "It could not be sent: it is no readable file, or the server does not answer.";
      reject(new Error(request.response?.error.message ?? unsent));
    };
    request.send(file);
  });
}
