// The page's side of the worker: it starts it when first needed, and ends it to stop a run.

const LONGEST_START = 300; // seconds

export class Python {
  #numpy;
  #worker = null;
  #abandon = null;
  #queue = Promise.resolve();

  constructor(numpy) {
    this.#numpy = numpy;
  }

  // Answer a request, after any that came before it. `listen` hears of progress and of printing.
  // `request` is a function, so that a step that waited uses the answers given in the meantime.
  ask(request, seconds, listen) {
    const reply = this.#queue.then(() => this.#answer(request, seconds, listen));
    this.#queue = reply.catch(() => {});
    return reply;
  }

  stop() {
    this.#abandon?.(new Error("Stopped."));
  }

  async #answer(request, seconds, listen) {
    if (!this.#worker) {
      this.#worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
      const failed = "Python could not be loaded. Check your connection, and try again.";
      await this.#send({ numpy: this.#numpy }, LONGEST_START, listen, failed, failed);
    }
    listen({ stage: "Running." });
    const slow =
      `Stopped after ${seconds} seconds. Look for a loop that never ends, ` +
      "or replace a slow loop by operations on whole arrays.";
    const failed = "Python itself failed, and will start afresh on the next run.";
    return this.#send({ request: JSON.stringify(request()) }, seconds, listen, slow, failed);
  }

  async #send(message, seconds, listen, slow, failed) {
    let timer;
    try {
      return await new Promise((resolve, reject) => {
        this.#abandon = reject;
        timer = setTimeout(() => reject(new Error(slow)), 1000 * seconds);
        listen({ started: true });
        this.#worker.onerror = () => reject(new Error(failed));
        this.#worker.onmessage = ({ data }) => {
          if ("reply" in data) resolve(data.reply);
          else if ("failed" in data) reject(new Error(failed, { cause: data.failed }));
          else listen(data);
        };
        this.#worker.postMessage(message);
      });
    } catch (error) {
      this.#worker.terminate();
      this.#worker = null;
      throw error;
    } finally {
      clearTimeout(timer);
      this.#abandon = null;
    }
  }
}
