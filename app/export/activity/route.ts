import { parseInput } from "@/lib/core/input";
import { activityFilter } from "@/lib/journal/filter";
import { route } from "@/lib/runtime/request";
import { exportActivity } from "@/lib/transfer/export/activity";
import { download } from "@/lib/transfer/export/download";
import { format } from "@/lib/transfer/export/table";

const query = activityFilter.extend({ format });

export const GET = route((current, { url }) => {
  const { format, ...filter } = parseInput(query, Object.fromEntries(new URL(url).searchParams));
  return download("activity", format, (sink) => exportActivity(current, format, filter, sink));
});
