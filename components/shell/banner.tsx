import type { ReactNode } from "react";
import { TriangleAlert, type Icon } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import type { ClosedTable } from "@/lib/catalog/types";

export function Banner({ icon: Icon, children }: { icon: Icon; children: ReactNode }): ReactNode {
  return (
    <div role="status" className="flex shrink-0 gap-2 border-b bg-warning-soft px-4 py-2 wrap-anywhere md:px-6">
      <Icon className="mt-0.75 size-3.5 shrink-0 text-warning" />
      <div>{children}</div>
    </div>
  );
}

const mostNamed = 5;

export function ClosedTables({ closed }: { closed: ClosedTable[] }): ReactNode {
  if (closed.length === 0) return null;
  return (
    <Banner icon={TriangleAlert}>
      {closed.slice(0, mostNamed).map(({ id, name, reason }) => (
        <p key={id}>
          <strong className="font-medium">{name} is closed.</strong> {reason}
        </p>
      ))}
      {closed.length > mostNamed && <p>So are {closed.length - mostNamed} more.</p>}
      <p>
        Nothing of a closed table is shown or purged. Undo the change to the database, fix{" "}
        <Link href="/settings/resources" className="underline">
          its settings
        </Link>
        , or fix the config and restart Salvage.
      </p>
    </Banner>
  );
}
