import type { Result } from "@/lib/core/result";
import type { ImportNews, ImportOptions, ImportOutcome } from "@/lib/transfer/import/types";
import { importPath } from "@/lib/transfer/paths";

export interface Step {
  label: string;
  fraction?: number;
}

/** Sends the file and follows the import. Only XMLHttpRequest tells how far an upload has come. */
export function upload(
  resource: string,
  file: File,
  options: ImportOptions,
  onStep: (step: Step) => void,
): Promise<Result<ImportOutcome>> {
  const request = new XMLHttpRequest();
  const latest = (whole: boolean): ImportNews | undefined => {
    try {
      return JSON.parse(
        (whole ? request.responseText.trimEnd() : request.responseText).split("\n").at(whole ? -1 : -2) ?? "",
      );
    } catch {
      return undefined;
    }
  };
  request.upload.onprogress = ({ loaded, total }) =>
    onStep(loaded < total ? { label: "Uploading", fraction: loaded / total } : { label: "Reading the file" });
  request.onprogress = () => {
    const news = latest(false);
    if (!news || "ok" in news) return;
    const rows = `${news.done.toLocaleString("en")} of ${news.total.toLocaleString("en")} rows`;
    onStep({ label: `${options.dryRun ? "Checked" : "Imported"} ${rows}`, fraction: news.done / news.total });
  };

  return new Promise((resolve) => {
    request.onloadend = () => {
      const news = latest(true);
      const lost = options.dryRun
        ? "The file did not arrive. If it has changed since you chose it, choose it again."
        : "Salvage did not answer. Look at the list to see whether the file was imported: it goes in whole or not at all.";
      resolve(news && "ok" in news ? news : { ok: false, message: lost });
    };
    request.open(
      "POST",
      `${importPath(resource)}/upload?${new URLSearchParams({ size: String(file.size), options: JSON.stringify(options) })}`,
    );
    request.send(file);
  });
}
