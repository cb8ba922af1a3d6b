import { forbidden } from "next/navigation";
import { Named } from "@/components/activity/named";
import { ChangeList, type Listing } from "@/components/changes/change-list";
import { UndoButton } from "@/components/changes/undo-button";
import { Page } from "@/components/ui/page";
import { can } from "@/lib/access/operations";
import { chartOfChanges } from "@/lib/changes/chart";
import { changeChoices } from "@/lib/changes/choices";
import { listChanges } from "@/lib/changes/list";
import type { Current } from "@/lib/core/current";
import { asParams } from "@/lib/records/address";
import { page } from "@/lib/runtime/request";
import { changeFilter, type ChangeFilter } from "@/lib/undo/filter";
import { orProblem, type PageProps } from "../page-input";

export default page(async (current, props: PageProps) => {
  if (!can(current, "changes.read")) forbidden();
  const params = asParams(await props.searchParams);
  const given = [...params].filter(([name, value]) => value !== "" && Object.hasOwn(changeFilter.shape, name));
  const { data: filter, error } = changeFilter.safeParse(Object.fromEntries(given));
  const listing = filter ? await orProblem(load(current, filter, params)) : { problem: error.issues[0]?.message ?? "" };
  const batches = "list" in listing ? listing.list.batches : [];
  const choices = await changeChoices(current);
  const undoAll = given.length > 0 && (
    <UndoButton
      batches={batches.filter(({ undoable }) => undoable)}
      target={{ request: { filter }, label: "everything that matches" }}
    >
      Undo all that match
    </UndoButton>
  );
  return (
    <Page title="Changes" width="full" actions={undoAll}>
      <Named current={current} actors={[...choices.actors, ...batches.map(({ actor }) => actor)]}>
        <ChangeList listing={listing} {...choices} />
      </Named>
    </Page>
  );
});

async function load(current: Current, filter: ChangeFilter, params: URLSearchParams): Promise<Listing> {
  const { after, before, order } = Object.fromEntries(params);
  // To find the largest of all would read the whole journal.
  const largest = order === "largest" && filter.since !== undefined;
  // First, because it sorts the outside changes that the chart should count.
  const list = await listChanges(current, { filter, after, before, order: largest ? "largest" : "newest" });
  return { list, largest, chart: await orProblem(chartOfChanges(current, filter)) };
}
