// A Python editor on a plain textarea. Tab is left to the browser, so it always moves on.
import { createEditor } from "./runtime/editor/index.js";
import {
  defaultKeymap,
  editHistory,
  editorCommands,
  indentSelectedLines,
  insertTab,
} from "./runtime/editor/extensions/commands/index.js";
import "./runtime/editor/languages/python.js";
import "./runtime/editor/prism/languages/python.js";

// The text between the start of its line and the cursor, or null if something is selected.
function beforeCursor(editor) {
  const [start, end] = editor.getSelection();
  return start === end ? editor.value.slice(0, start).split("\n").pop() : null;
}

export function indent(editor) {
  // The library leaves an empty line alone.
  if (beforeCursor(editor) === "") return insertTab(editor, editor.getSelection()[0]);
  return indentSelectedLines(editor);
}

export const outdent = (editor) => indentSelectedLines(editor, true);

export function makeEditor(parent, value, label, run) {
  const keys = {
    Enter: defaultKeymap.Enter,
    "Mod+/": defaultKeymap["Mod+/"],
    "Mod+]": indent,
    "Mod+[": outdent,
    Backspace: (editor) => /^( {4})+$/.test(beforeCursor(editor) ?? "") && outdent(editor),
    "Mod+Enter": () => (run(), true),
    "Shift+Enter": () => (run(), true),
  };
  const options = { language: "python", value, tabSize: 4, wordWrap: true };
  const editor = createEditor(parent, options, editorCommands(keys, []), editHistory());
  editor.textarea.setAttribute("aria-label", label);
  editor.textarea.setAttribute("autocorrect", "off");
  return editor;
}
