import type { ReactNode } from "react";
import { CopyButton } from "./copy-button";

interface Props {
  /** What it is, such as "JSON" or "invitation link". */
  label: string;
  text: string;
  /** The same text, highlighted. */
  children?: ReactNode;
}

/** Text to be read exactly and copied: SQL, a token, a one-time link. */
export function Code({ label, text, children }: Props): ReactNode {
  return (
    <div className="relative rounded-lg border bg-subtle">
      <pre
        tabIndex={0}
        className="max-h-96 overflow-auto rounded-lg py-2.5 pr-10 pl-3 font-mono text-xs/5 wrap-anywhere whitespace-pre-wrap"
      >
        {children ?? text}
      </pre>
      <div className="absolute top-1.5 right-1.5">
        <CopyButton text={text} label={`Copy ${label}`} />
      </div>
    </div>
  );
}
