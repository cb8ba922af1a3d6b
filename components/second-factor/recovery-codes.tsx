import type { ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Code } from "@/components/ui/code";
import { Download } from "@/components/ui/icons";

export const recoveryAdvice =
  "They are shown only now. If you lose your device, each stands in for its code once. Keep them apart from it.";

export function RecoveryCodes({ codes }: { codes: string[] }): ReactNode {
  const text = codes.join("\n");
  return (
    <div className="flex flex-col gap-2">
      <Code label="recovery codes" text={text} />
      <a
        href={`data:text/plain,${encodeURIComponent(`${text}\n`)}`}
        download="salvage-recovery-codes.txt"
        className={buttonClass({ size: "small", className: "self-start" })}
      >
        <Download /> Download
      </a>
    </div>
  );
}
