import type { Result } from "@/lib/core/result";
import type { Started } from "@/lib/jobs/runs/start";
import type { ImportOptions, ImportOutcome } from "@/lib/transfer/import/types";
import { importPath } from "@/lib/transfer/paths";

export interface Step {
  label: string;
  fraction?: number;
}

/** Only XMLHttpRequest tells how far an upload has come. */
export function upload(
  resource: string,
  file: File,
  options: ImportOptions,
  onStep: (step: Step) => void,
): Promise<Result<Started<ImportOutcome>>> {
  const request = new XMLHttpRequest();
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) =>
    onStep(loaded < total ? { label: "Uploading", fraction: loaded / total } : { label: "Reading the file" });

  return new Promise((resolve) => {
    request.onloadend = () => {
      const answer: Result<Started<ImportOutcome>> | null = request.response;
      const lost = options.dryRun
        ? "The file did not arrive. If it has changed since you chose it, choose it again."
        : "Salvage did not answer. Look under Runs and at the list to see whether the file was imported: it goes in whole or not at all.";
      resolve(typeof answer?.ok === "boolean" ? answer : { ok: false, message: lost });
    };
    request.open(
      "POST",
      `${importPath(resource)}/upload?${new URLSearchParams({ size: String(file.size), options: JSON.stringify(options) })}`,
    );
    request.setRequestHeader("prefer", "respond-async");
    request.send(file);
  });
}
