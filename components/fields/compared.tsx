"use client";

import { clsx } from "clsx";
import type { ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { formatApart } from "@/components/ui/time-text";
import type { ColumnKind } from "@/lib/catalog/types";
import type { Cell, Field } from "@/lib/records/types";
import { changedPart, needsMark, oddSpace, shortened } from "./changed-part";
import { isPlainDate } from "./moment";
import { CutNote, Value } from "./value";

interface Props {
  field: Field;
  cell: Cell;
  /** The value that it is shown beside. */
  other: Cell | undefined;
  roomy?: boolean;
}

const markedKinds: ColumnKind[] = ["text", "json", "array", "binary", "other"];

/** One side of a difference, shown so that it can be told from the other. */
export function Compared({ field, cell, other, roomy = false }: Props): ReactNode {
  const { timeZone } = useViewer();
  const { text } = cell;
  const otherText = other?.text ?? null;
  const plain = <Value {...{ field, cell, roomy }} />;
  if (!text || field.masked || cell.link) return plain;

  if (field.kind === "timestamptz")
    return <span title={`${text}\nShown in ${timeZone}`}>{formatApart(text, otherText, timeZone)}</span>;
  if (field.kind === "timestamp" && otherText !== null && !(isPlainDate(text) && isPlainDate(otherText)))
    return <span title={text}>{formatApart(text, otherText, "UTC")}</span>;
  if (!markedKinds.includes(field.kind)) return plain;

  // Beside nothing all of it is new, so only a value that could not be seen at all gets a mark.
  const isMarked = otherText ? needsMark(text, otherText) : text.trim() === "";
  if (!isMarked) return roomy ? plain : <span className="whitespace-pre-wrap">{plain}</span>;
  const parts = changedPart(text, otherText ?? "");
  const { start, changed, end } = roomy ? parts : shortened(parts);
  const isBeyond = cell.cut && text === otherText;
  return (
    <>
      <span
        title={start + changed + end === text ? undefined : text}
        className={clsx("whitespace-break-spaces", field.kind !== "text" && "font-mono text-xs")}
      >
        {start}
        {changed && <Mark text={changed} />}
        {end}
      </span>
      {cell.cut && end === parts.end && <CutNote roomy={roomy} />}
      {isBeyond && !roomy && <i className="inline-block pl-1 text-muted">(any change is further on)</i>}
    </>
  );
}

/** The signs for whitespace are drawn by CSS, so that what is copied is the value itself. */
function Mark({ text }: { text: string }): ReactNode {
  return (
    <mark className="rounded-xs bg-accent/20 text-ink">
      {text.split(oddSpace).map((piece, index) =>
        index % 2 === 0
          ? piece
          : [...piece].map((space, place) => (
              <span key={`${index} ${place}`} className={signs[space] ?? otherSign}>
                {space}
              </span>
            )),
      )}
    </mark>
  );
}

const signs: Record<string, string> = {
  " ": "relative before:absolute before:content-['·']",
  "\t": "before:content-['⇥']",
  "\n": "before:content-['↵']",
  "\r": "before:content-['␍']",
};
const otherSign = "before:content-['°']";
