import { Approvals } from "@/components/approvals/approvals";
import { EmptyState } from "@/components/ui/empty-state";
import { ShieldCheck } from "@/components/ui/icons";
import { Page } from "@/components/ui/page";
import { Section } from "@/components/ui/section";
import { listApprovals } from "@/lib/approvals/approvals";
import { counted, listed } from "@/lib/catalog/words";
import { installationOf } from "@/lib/door/installation";
import { page } from "@/lib/runtime/request";

export default page(async (current) => {
  const approvals = await listApprovals(current);
  const { purge, discardAbove } = installationOf(current).config.approvals ?? {};
  const needing = [
    ...(purge ? ["every purge"] : []),
    ...(discardAbove === undefined ? [] : [`a discard of more than ${counted(discardAbove, "row")}`]),
  ];
  const rule =
    needing.length > 0
      ? `A second person must approve ${listed(needing)}. An approval covers one plan, once, within a day of the request.`
      : "Nothing needs a second person. Set approvals in the config to change that.";
  return (
    <Page title="Approvals" width="narrow">
      {approvals.length === 0 ? (
        <EmptyState icon={ShieldCheck} title="No request is waiting">
          {rule}
        </EmptyState>
      ) : (
        <Section title="Requests" description={rule} flush>
          <Approvals current={current} approvals={approvals} />
        </Section>
      )}
    </Page>
  );
});
