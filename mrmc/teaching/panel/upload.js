// Sends the chosen files to the kernel in pieces. Jupyter drops a message of more than 10 MB.
const PIECE = 1_000_000;

const base64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").pop());
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });

function render({ model, el }) {
  el.innerHTML =
    '<button type="button" class="mrmc-upload"></button><input type="file" hidden> <span role="status"></span>';
  const [button, input, status] = el.children;
  button.textContent = model.get("label");
  input.multiple = model.get("multiple");
  button.onclick = () => input.click();

  let received;
  model.on("msg:custom", () => received?.());
  const send = (message) =>
    new Promise((resolve) => {
      received = resolve;
      model.send(message);
    });

  input.onchange = async () => {
    const files = [...input.files];
    if (!files.length) return;
    const total = files.reduce((sum, file) => sum + file.size, 0);
    button.disabled = true;
    status.textContent = "Uploading. If this stays, run the notebook's cells again.";
    try {
      await send({ event: "start", names: files.map((file) => file.name) });
      if (total > model.get("most_bytes")) return await send({ event: "too large" });
      let sent = 0;
      for (const [number, file] of files.entries()) {
        for (let start = 0; start < file.size; start += PIECE) {
          const piece = file.slice(start, start + PIECE);
          await send({ event: "piece", number, data: await base64(piece) });
          status.textContent = `Uploading: ${Math.round((100 * (sent += piece.size)) / total)}%`;
        }
      }
      await send({ event: "done" });
    } catch {
      await send({ event: "unreadable" });
    } finally {
      status.textContent = "";
      button.disabled = false;
      input.value = ""; // so that the same file can be chosen again
    }
  };
}

export default { render };
