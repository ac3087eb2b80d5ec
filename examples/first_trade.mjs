// Follows a symbol's trades by WebSocket, and buys 100 shares by REST. It has no dependencies.
//
//     MONTAGE_KEY=mk_... node examples/first_trade.mjs [SYMBOL]
//
// It needs Node 22 or later. Set MONTAGE_URL if the venue is not at http://127.0.0.1:8000.
// A web page can import the two functions.

// Calls onTrade with each trade. Resolves to the socket once the venue has confirmed the
// subscription, so no later trade is missed. Market data needs no key.
export function followTrades(url, symbol, onTrade) {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(`${url.replace(/^http/, "ws")}/v1/stream`);
    socket.onerror = socket.onclose = () => reject(new Error(`cannot connect to ${url}`));
    socket.onopen = () => {
      socket.send(JSON.stringify({ op: "subscribe", channel: "trades", symbol }));
    };
    socket.onmessage = (event) => {
      // A feed message has `channel`, and a reply has `ok`.
      const message = JSON.parse(event.data);
      if (message.channel === "trades" && message.type === "trade") {
        onTrade(message);
      } else if (message.ok === true) {
        resolve(socket);
      } else if (message.ok === false) {
        reject(refusal(message.error));
        socket.close();
      }
    };
  });
}

// Resolves to the order as it stands after matching. Give a price as a string, such as "20.01".
export async function sendOrder(url, key, order) {
  const response = await fetch(`${url}/v1/orders`, {
    method: "POST",
    headers: { Authorization: `Bearer ${key}`, "Content-Type": "application/json" },
    body: JSON.stringify(order),
  });
  const reply = await response.json();
  if (!response.ok) throw refusal(reply.error);
  return reply;
}

function refusal({ code, message }) {
  return Object.assign(new Error(`${code}: ${message}`), { code });
}

async function main({ MONTAGE_URL: url = "http://127.0.0.1:8000", MONTAGE_KEY: key }, symbol) {
  if (!key) throw new Error("set MONTAGE_KEY to a participant's API key");
  const socket = await followTrades(url, symbol, (trade) => {
    console.log(`trade: ${trade.quantity} ${symbol} at ${trade.price}`);
  });
  socket.onclose = () => console.log("The connection has closed.");
  const order = await sendOrder(url, key, { symbol, side: "buy", quantity: 100 });
  console.log(`my order: ${order.status}`);
}

// This part runs only when Node is given this file, and not when the file is imported.
if (globalThis.process?.argv?.[1]) {
  const { existsSync, realpathSync } = await import("node:fs");
  const program = process.argv[1];
  if (existsSync(program) && realpathSync(program) === import.meta.filename) {
    await main(process.env, process.argv[2] ?? "ACME").catch((error) => {
      console.error(error.message);
      process.exit(1);
    });
  }
}
