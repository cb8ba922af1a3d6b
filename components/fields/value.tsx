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
  const { text, link } = cell;
  if (link) {
    return (
      <>
        <Link
          href={recordPath(link.resource, link.key)}
          title={`${field.name} = ${text}`}
          className="text-accent hover:underline"
        >
          {link.label}
        </Link>
        {link.discarded && <Badge className="ml-1.5">in the bin</Badge>}
      </>
    );
  }
  if (text === "") return <i className="text-muted">empty</i>;
  const { Show } = fieldTypes[field.kind];
  return (
    <>
      <Show field={field} text={text} roomy={roomy} />
      {cell.cut && (
        <span className="text-muted">{roomy ? " … This is only the start. An export has all of it." : "…"}</span>
      )}
    </>
  );
}

export function isNumeric(field: Field): boolean {
  return (field.kind === "integer" || field.kind === "decimal") && !field.refersTo && !field.key;
}
