// The venue: commands and queries by REST, and one WebSocket that keeps itself connected.

import { parseExactly } from "./decimal.js";
import { changed, state } from "./state.js";

// The venue sends a heartbeat after 5 idle seconds.
const SILENCE_MS = 12_000;

const refusal = ({ code, message }) => Object.assign(new Error(message), { code });

export async function call(method, path, body, key = state.key) {
  let reply;
  try {
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const options = { method, headers, body: body && JSON.stringify(body), signal: AbortSignal.timeout(20_000) };
    reply = parseExactly(await (await fetch(`v1/${path}`, options)).text());
  } catch {
    const doubt = method === "GET" ? "" : " This may or may not have been applied.";
    throw refusal({ code: "unreachable", message: `The venue did not answer.${doubt}` });
  }
  if (reply.error) throw refusal(reply.error);
  return reply;
}

export function get(path, query = {}) {
  return call("GET", `${path}?${new URLSearchParams(query)}`);
}

export async function everything(path, query = {}, mostPages = 10) {
  const items = [];
  for (let after = 0; after != null && mostPages-- > 0;) {
    const page = await get(path, { ...query, limit: 1000, after });
    items.push(...page.items);
    after = page.next;
  }
  return items;
}

export async function command(op, fields) {
  const [result] = (await call("POST", "commands", { commands: [{ op, ...fields }] })).results;
  if (!result.ok) throw refusal(result.error);
  return result;
}

export class Feed {
  #socket = null;
  #replies = new Map();
  #lastId = 0;
  #pauseMs = 100;
  #watchdog = 0;
  #heardAt = 0;

  constructor(onOpen, onMessage) {
    this.onOpen = onOpen;
    this.onMessage = onMessage;
  }

  connect() {
    this.#drop();
    const url = new URL("v1/stream", document.baseURI);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = (this.#socket = new WebSocket(url));
    this.#heardAt = performance.now();
    this.#watchdog = setInterval(() => performance.now() - this.#heardAt > SILENCE_MS && this.#retry(), 1000);
    socket.onclose = () => this.#retry();
    socket.onmessage = (event) => this.#take(parseExactly(event.data));
    socket.onopen = () => this.onOpen().then(() => this.#settle(socket), (error) => {
      if (!error.code) reportError(error);
      if (socket === this.#socket) this.#retry();
    });
  }

  ask(op, fields) {
    return new Promise((resolve, reject) => {
      if (this.#socket?.readyState !== WebSocket.OPEN) throw refusal({ code: "unreachable" });
      this.#replies.set(++this.#lastId, { resolve, reject });
      this.#socket.send(JSON.stringify({ op, ...fields, request_id: this.#lastId }));
    });
  }

  #settle(socket) {
    if (socket !== this.#socket) return;
    this.#pauseMs = 100;
    state.isConnected = true;
    changed("connection");
  }

  #take(message) {
    this.#heardAt = performance.now();
    if (!("ok" in message)) return this.onMessage(message);
    const waiting = this.#replies.get(message.request_id);
    this.#replies.delete(message.request_id);
    return message.ok ? waiting?.resolve(message) : waiting?.reject(refusal(message.error));
  }

  #retry() {
    this.#drop();
    state.isConnected = false;
    changed("connection");
    this.#pauseMs = Math.min(this.#pauseMs * 2, 2000);
    this.#watchdog = setTimeout(() => this.connect(), this.#pauseMs);
  }

  #drop() {
    clearInterval(this.#watchdog);
    if (this.#socket) {
      this.#socket.onclose = this.#socket.onmessage = this.#socket.onopen = null;
      this.#socket.close();
    }
    this.#socket = null;
    for (const { reject } of this.#replies.values()) reject(refusal({ code: "unreachable" }));
    this.#replies.clear();
  }
}
