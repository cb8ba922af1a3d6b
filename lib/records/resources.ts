import { visibleResources } from "@/lib/access/resources";
import type { Column, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { shownColumns } from "./columns";

interface ResourceSummary extends Pick<Resource, "name" | "strategy" | "readOnlyReason"> {
  key: string[];
  discardColumn: string | null;
  columns: Pick<Column, "name" | "type" | "nullable" | "masked">[];
}

/** The resources that `current` knows of, as the command line and the API give them. */
export function listResources(current: Current): Promise<ResourceSummary[]> {
  return read(current, "records.read", async ({ catalog }) =>
    visibleResources(current, catalog).map((resource) => ({
      name: resource.name,
      strategy: resource.strategy,
      key: resource.key.map(({ name }) => name),
      discardColumn: resource.flag?.column.name ?? null,
      readOnlyReason: resource.readOnlyReason,
      columns: shownColumns(resource).map(({ name, type, nullable, masked }) => ({ name, type, nullable, masked })),
    })),
  );
}
