import { Importer } from "@/components/import/importer";
import { Page } from "@/components/ui/page";
import { fromSegment, resourcePath } from "@/lib/records/paths";
import { page } from "@/lib/runtime/request";
import { importTarget } from "@/lib/transfer/import/targets";

export default page(async (current, { params }: { params: Promise<{ resource: string }> }) => {
  const target = await importTarget(current, fromSegment((await params).resource));
  return (
    <Page title="Import" parents={[{ label: target.label, href: resourcePath(target.name) }]}>
      <Importer target={target} />
    </Page>
  );
});
