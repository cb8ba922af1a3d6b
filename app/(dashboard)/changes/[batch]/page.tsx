import { Named } from "@/components/activity/named";
import { BatchState } from "@/components/changes/batch-state";
import { BatchSummary } from "@/components/changes/batch-summary";
import { ChangedRows } from "@/components/changes/changed-rows";
import { UndoButton } from "@/components/changes/undo-button";
import { targetOf } from "@/components/changes/wording";
import { Page } from "@/components/ui/page";
import { readBatch } from "@/lib/changes/batch";
import { asParams } from "@/lib/records/address";
import { page } from "@/lib/runtime/request";
import type { PageProps } from "../../page-input";

export default page(async (current, props: PageProps<"batch">) => {
  const { table, after, before } = Object.fromEntries(asParams(await props.searchParams));
  const { page: rows, ...batch } = await readBatch(current, (await props.params).batch, { table, after, before });
  return (
    <Page
      title={`Batch ${batch.id}`}
      parents={[{ label: "Changes", href: "/changes" }]}
      badges={<BatchState batch={batch} />}
      actions={batch.undoable && <UndoButton variant="primary" target={targetOf(batch)} batches={[batch]} />}
    >
      <Named current={current} actors={[batch.actor]}>
        <BatchSummary batch={batch} />
      </Named>
      {rows && <ChangedRows page={rows} tables={batch.pageable} />}
    </Page>
  );
});
