import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { recordPath } from "@/lib/records/paths";
import type { ResourceView, Row } from "@/lib/records/types";

interface Props {
  resource: ResourceView;
  row: Row;
  readOnly: boolean;
  onDiscard: () => void;
}

/** What stands at the end of a list's row. `app/data-table.css` draws the icons. */
export function RowControls({ resource: { name, may }, row, readOnly, onDiscard }: Props): ReactNode {
  const path = recordPath(name, row.key ?? "");
  return (
    <>
      {row.goesWith && (
        <Badge title={`Goes with ${row.goesWith}, which is in the bin`} className="max-w-56">
          <span className="truncate">goes with {row.goesWith}</span>
        </Badge>
      )}
      {row.writable && may.update && readOnly && (
        <button type="button" className="row-edit" aria-label={`Edit ${row.label}`} title="Edit" disabled />
      )}
      {row.writable && may.update && !readOnly && (
        <Link className="row-edit" href={`${path}/edit`} aria-label={`Edit ${row.label}`} title="Edit" />
      )}
      {row.writable && may.discard && (
        <button
          type="button"
          className="row-discard"
          aria-label={`Discard ${row.label}`}
          title="Discard"
          disabled={readOnly}
          onClick={onDiscard}
        />
      )}
      <Link className="row-show" href={path} aria-label={`Show ${row.label}`} title="Show" />
    </>
  );
}
