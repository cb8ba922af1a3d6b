import type { ReactNode } from "react";
import { Compared } from "@/components/fields/compared";
import { ArrowRight } from "@/components/ui/icons";
import type { Difference } from "@/lib/activity/differences";

export function Differences({ differences }: { differences: Difference[] }): ReactNode {
  return (
    <dl className="grid grid-cols-[fit-content(40%)_minmax(0,1fr)] gap-x-3 gap-y-1 max-w-3xl rounded-md bg-subtle px-2.5 py-1.5">
      {differences.map(({ field, before, after }) => (
        <div key={field.name} className="contents">
          <dt className="text-muted">{field.label}</dt>
          <dd>
            {before && (
              <>
                <del className="text-muted decoration-muted/50">
                  <Compared field={field} cell={before} other={after} />
                </del>
                <ArrowRight role="img" aria-label="became" className="mx-1.5 inline size-3 text-muted" />
              </>
            )}
            <ins className="no-underline">
              <Compared field={field} cell={after} other={before} />
            </ins>
          </dd>
        </div>
      ))}
    </dl>
  );
}
