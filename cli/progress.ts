const spinnerFrames = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const clearLine = "\r\u001b[2K";

/** On a terminal, shows a spinner with the time so far while `work` lasts. `report` adds a detail, such as a count. */
export async function withProgress<T>(
  label: string,
  work: (report: (detail: string) => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return work(() => {});

  const started = Date.now();
  let detail = "";
  let frame = 0;
  const timer = setInterval(() => {
    const seconds = (Date.now() - started) / 1000;
    if (seconds < 0.4) return;
    const parts = [spinnerFrames[frame++ % spinnerFrames.length], label, detail, `(${seconds.toFixed(0)}s)`];
    process.stderr.write(clearLine + parts.filter(Boolean).join(" "));
  }, 100);
  try {
    return await work((text) => (detail = text));
  } finally {
    clearInterval(timer);
    if (frame > 0) process.stderr.write(clearLine);
  }
}
