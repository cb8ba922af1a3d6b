import { forbidden } from "next/navigation";
import { BatchList } from "@/components/bin/batch-list";
import { BinList } from "@/components/bin/bin-list";
import { EmptyBinButton } from "@/components/bin/entry-buttons";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { can } from "@/lib/access/operations";
import { listBatches } from "@/lib/bin/browse/list-batches";
import { listActors } from "@/lib/bin/browse/list-entries";
import { asParams } from "@/lib/records/address";
import { page } from "@/lib/runtime/request";
import { orProblem, type PageProps } from "../page-input";
import { binFilter, loadBin } from "./load";

export default page(async (current, props: PageProps) => {
  if (!can(current, "bin.read")) forbidden();
  const params = asParams(await props.searchParams);
  const byBatch = params.get("by") === "batch";
  const filters = [...params].filter(([name]) => ["q", "resource", "actor", "from", "to", "held"].includes(name));
  const tabs = (
    <Tabs
      label="Grouping"
      tabs={[
        { label: "Entries", href: `/bin?${new URLSearchParams(filters)}`, current: !byBatch },
        { label: "Batches", href: `/bin?${new URLSearchParams([["by", "batch"], ...filters])}`, current: byBatch },
      ]}
    />
  );
  const batches = { filter: binFilter(current, params), after: params.get("after") ?? undefined };
  return (
    <Page title="Bin" width="full" actions={can(current, "bin.purge") && <EmptyBinButton />}>
      {byBatch ? (
        <BatchList
          tabs={tabs}
          list={await orProblem(listBatches(current, batches))}
          actors={await listActors(current)}
        />
      ) : (
        <BinList tabs={tabs} {...await loadBin(current, params)} />
      )}
    </Page>
  );
});
