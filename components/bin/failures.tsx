import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import type { Outcome, RecordLink } from "@/lib/engine/outcome";
import { entryPath, recordPath } from "@/lib/records/paths";

interface Props {
  outcome: Pick<Outcome, "failed" | "failedCount">;
  /** Closes the dialog when a link is followed. */
  onLeave: () => void;
}

/** Each refusal with its reason, and a link to the record in the way. */
export function Failures({ outcome: { failed, failedCount }, onLeave }: Props): ReactNode {
  const pathOf = ({ entry, table, key }: RecordLink): string => (entry ? entryPath(entry) : recordPath(table, key));
  return (
    <ul aria-label="Refusals" tabIndex={0} className="flex max-h-56 flex-col gap-1.5 overflow-y-auto">
      {failed.map(({ record, label, reason, obstacle }) => (
        <li key={record} className="wrap-anywhere">
          <span className="font-medium">{label}:</span> {reason}{" "}
          {obstacle && (
            <Link href={pathOf(obstacle)} onClick={onLeave} className="link">
              Open {obstacle.label}
            </Link>
          )}
        </li>
      ))}
      {failedCount > failed.length && (
        <li className="text-muted">And {(failedCount - failed.length).toLocaleString("en")} more.</li>
      )}
    </ul>
  );
}
