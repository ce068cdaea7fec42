// Runs Python away from the page, so that the page can end a loop that never would.
import { loadPyodide } from "./runtime/pyodide.mjs";

const MOST_PRINTED = 10000; // characters in one run
const at = (path) => new URL(path, import.meta.url).href;
let printed = 0;
let answer;

function writer() {
  const decoder = new TextDecoder();
  const write = (bytes) => {
    if (printed <= MOST_PRINTED) {
      const text = decoder.decode(bytes, { stream: true });
      const room = MOST_PRINTED - printed;
      printed += text.length;
      const ending = printed > MOST_PRINTED ? "\n(The rest is not shown.)" : "";
      postMessage({ printed: text.slice(0, room) + ending });
    }
    return bytes.length;
  };
  return { write };
}

async function start(numpy) {
  postMessage({ stage: "Loading Python. The first run fetches about 18 MB.", done: 0.1 });
  const python = await loadPyodide({ indexURL: at("runtime/") });
  postMessage({ stage: "Loading NumPy.", done: 0.55 });
  await python.loadPackage(at(`runtime/${numpy}`), { messageCallback() {} });
  postMessage({ stage: "Loading the checks.", done: 0.8 });
  const steps = await fetch(at("steps.zip"), { cache: "no-cache" });
  python.unpackArchive(await steps.arrayBuffer(), "zip");
  answer = python.pyimport("mrmc.teaching.build_it.worker").answer;
  python.runPython("from mrmc.teaching.build_it.examples import examples; examples()");
  python.setStdout(writer());
  python.setStderr(writer());
  python.setStdin({ error: true });
}

onmessage = async ({ data }) => {
  try {
    printed = 0;
    postMessage({ reply: data.numpy ? await start(data.numpy) : JSON.parse(answer(data.request)) });
  } catch (error) {
    postMessage({ failed: String(error) });
  }
};
