import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { Undo2 } from "@/components/ui/icons";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import { protectsNothing } from "@/lib/capture/protect";
import type { Catalog } from "@/lib/catalog/types";
import type { Current } from "@/lib/core/current";
import { resourcePath } from "@/lib/records/paths";

/** Takes the chart's place while there is nothing to draw. */
export async function FirstSteps({
  current,
  catalog,
  days,
}: {
  current: Current;
  catalog: Catalog;
  days: number;
}): Promise<ReactNode> {
  const [first] = visibleResources(current, catalog);
  const unprotected = can(current, "protect.change") && (await protectsNothing(current));
  const actions = first && (
    <>
      <ButtonLink variant="primary" href={resourcePath(first.name)}>
        Open {first.noun.many}
      </ButtonLink>
      {unprotected && <ButtonLink href="/settings/protection">Catch mistakes made elsewhere</ButtonLink>}
    </>
  );
  return (
    <div className="flex rounded-lg border">
      {!first ? (
        <EmptyState icon={Undo2} title="There are no tables to show">
          A table shows in the menu as soon as it exists and you may read it.
        </EmptyState>
      ) : can(current, "records.discard") ? (
        <EmptyState icon={Undo2} title={`No discards in the last ${days} days`} action={actions}>
          Open a resource and discard a record. You first see what goes with it, and Undo brings it all back.
        </EmptyState>
      ) : (
        <EmptyState icon={Undo2} title="You can read, and change nothing" action={actions}>
          Pick a resource from the menu, or press Ctrl K to find a record by its title or key.
        </EmptyState>
      )}
    </div>
  );
}
