"use client";

import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { recordPath } from "@/lib/records/paths";
import type { Cell, Field } from "@/lib/records/types";
import { fieldTypes } from "./field-types";

export function Value({
  field,
  cell,
  roomy = false,
}: {
  field: Field;
  cell: Cell | undefined;
  roomy?: boolean;
}): ReactNode {
  if (cell?.link) {
    const { resource, key, label, discarded } = cell.link;
    const title = field.masked ? undefined : `${field.name} = ${cell.text}`;
    return (
      <>
        <Link href={recordPath(resource, key)} title={title} className="to-record">
          {label}
        </Link>
        {discarded && <Badge className="ml-1.5">in the bin</Badge>}
      </>
    );
  }
  if (field.masked) {
    return (
      <span role="img" aria-label="Masked" title="Masked" className="text-muted">
        ••••••••
      </span>
    );
  }
  if (!cell || cell.text === null) {
    return (
      <span title="NULL" className="text-muted">
        —
      </span>
    );
  }
  const { text } = cell;
  if (text === "") return <i className="text-muted">empty</i>;
  const { Show } = fieldTypes[field.kind];
  return (
    <>
      <Show field={field} text={text} roomy={roomy} cut={cell.cut} />
      {cell.cut && <CutNote roomy={roomy} />}
    </>
  );
}

export function CutNote({ roomy }: { roomy: boolean }): ReactNode {
  return <span className="text-muted">{roomy ? " … This is only the start. An export has all of it." : "…"}</span>;
}

/** For where a field stands alone. One column of a composite foreign key names no record, so it has no picker there. */
export function standingAlone(field: Field): Field {
  return field.refersWith.length > 0 ? { ...field, refersTo: null, refersWith: [] } : field;
}

export function isNumeric(field: Field): boolean {
  return (field.kind === "integer" || field.kind === "decimal") && !field.refersTo && !field.key;
}
