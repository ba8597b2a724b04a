// Summarises the JSON on standard input, and then tries a request.
import { getArguments } from "wasi:cli/environment@0.2.10";
import { getStdin } from "wasi:cli/stdin@0.2.10";

function readInput() {
  const [stream, decoder] = [getStdin(), new TextDecoder()];
  let text = "";
  try {
    for (;;) text += decoder.decode(stream.blockingRead(4096n), { stream: true });
  } catch (error) {
    if (error.payload?.tag !== "closed") throw error;
  }
  return text;
}

export const run = {
  async run() {
    const [, url] = getArguments();
    if (url) {
      console.log(await fetch(url).then(() => "answered", () => "refused"));
      return;
    }
    const totals = new Map();
    for (const { town, amount } of JSON.parse(readInput())) {
      const key = town.toUpperCase().replace(/\d+$/u, "");
      totals.set(key, (totals.get(key) ?? 0n) + BigInt(amount) ** 3n);
    }
    for (const [town, total] of [...totals].sort()) console.log(`${town}: ${total}`);
  },
};
