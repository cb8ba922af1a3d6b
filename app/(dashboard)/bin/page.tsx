import { forbidden } from "next/navigation";
import { Named } from "@/components/activity/named";
import { BatchList } from "@/components/bin/batch-list";
import { BinList } from "@/components/bin/bin-list";
import { EmptyBinButton } from "@/components/bin/entry-buttons";
import { filterParams } from "@/components/bin/filter-params";
import { inJson } from "@/components/ui/in-json";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { can } from "@/lib/access/operations";
import { listBatches } from "@/lib/bin/browse/list-batches";
import { listActors } from "@/lib/bin/browse/list-entries";
import { asParams } from "@/lib/records/address";
import { page } from "@/lib/runtime/request";
import { orProblem, type PageProps } from "../page-input";
import { actorsIn, filterInAddress, loadBin } from "./load";

export default page(async (current, props: PageProps) => {
  if (!can(current, "bin.read")) forbidden();
  const params = asParams(await props.searchParams);
  const byBatch = params.get("by") === "batch";
  // The tabs keep the filter, but for the one batch that was opened from the list of batches.
  const filters = [...params].filter(([name]) => name !== "batch" && filterParams.some((param) => param === name));
  const tabs = (
    <Tabs
      label="Grouping"
      tabs={[
        { label: "Entries", href: `/bin?${new URLSearchParams(filters)}`, current: !byBatch },
        { label: "Batches", href: `/bin?${new URLSearchParams([["by", "batch"], ...filters])}`, current: byBatch },
      ]}
    />
  );
  const frame = {
    title: "Recycle bin",
    width: "full",
    actions: can(current, "bin.purge") && <EmptyBinButton />,
  } as const;
  if (!byBatch) {
    const bin = await loadBin(current, params);
    return (
      <Page {...frame}>
        <Named current={current} actors={actorsIn(bin)}>
          <BinList tabs={tabs} data={inJson(bin)} />
        </Named>
      </Page>
    );
  }
  const request = { filter: filterInAddress(current, params), after: params.get("after") ?? undefined };
  const [list, actors] = await Promise.all([orProblem(listBatches(current, request)), listActors(current)]);
  const batches = "batches" in list ? list.batches : [];
  return (
    <Page {...frame}>
      <Named current={current} actors={[...actors, ...batches.map(({ actor }) => actor)]}>
        <BatchList {...{ tabs, list, actors }} />
      </Named>
    </Page>
  );
});
