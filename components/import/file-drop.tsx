import type { ReactNode } from "react";
import { FileSpreadsheet } from "@/components/ui/icons";

/** The file input covers the whole box, so dropping a file on it needs no script. */
export function FileDrop({ file, onFile }: { file: File | undefined; onFile: (file: File) => void }): ReactNode {
  return (
    <div className="relative flex flex-col items-center gap-1 rounded-lg border border-dashed border-line-strong px-4 py-8 text-center outline-accent hover:bg-subtle has-focus-visible:outline-2">
      <FileSpreadsheet className="mb-1 size-5 text-muted" />
      <p className="font-medium wrap-anywhere">
        {file?.name ?? "Choose a workbook (.xlsx), or a CSV, TSV or JSON file"}
      </p>
      <p className="text-muted">
        {file
          ? "Choose or drop a file to replace it."
          : "Up to 200 MB, with a header row. You can drop it here, and you see a preview first."}
      </p>
      <input
        type="file"
        aria-label="File"
        className="absolute inset-0 size-full cursor-pointer opacity-0"
        onChange={({ target }) => {
          const [chosen] = target.files ?? [];
          if (chosen) onFile(chosen);
          // So that the same file can be chosen again once it is mended.
          target.value = "";
        }}
      />
    </div>
  );
}
