// The student's work, kept in the browser. For each step there is the `code` in its editor, and
// the last `right` answer, which later steps call.

const key = (kind, step) => `mrmc-build-it:${kind}:${step}`;
const unsaved = new Map(); // for a browser that refuses to store anything

export const refused = () => unsaved.size > 0;

export function read(kind, step) {
  if (unsaved.has(key(kind, step))) return unsaved.get(key(kind, step));
  try {
    return localStorage.getItem(key(kind, step));
  } catch {
    return null;
  }
}

export function write(kind, step, source) {
  try {
    if (source === null) localStorage.removeItem(key(kind, step));
    else localStorage.setItem(key(kind, step), source);
    unsaved.delete(key(kind, step));
  } catch {
    unsaved.set(key(kind, step), source);
  }
}

export function forget(step) {
  write("code", step, null);
  write("right", step, null);
}

export function solved(steps) {
  const answers = steps.map((step) => [step, read("right", step)]);
  return Object.fromEntries(answers.filter(([, source]) => source !== null));
}
