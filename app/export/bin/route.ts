import { binFilter } from "@/lib/bin/select/filter";
import { parseInput } from "@/lib/core/input";
import { route } from "@/lib/runtime/request";
import { exportBin } from "@/lib/transfer/export/bin";
import { download } from "@/lib/transfer/export/download";
import { format } from "@/lib/transfer/export/table";

const query = binFilter.extend({ format });

export const GET = route((current, { url }) => {
  const { format, ...filter } = parseInput(query, Object.fromEntries(new URL(url).searchParams));
  return download("bin", format, (sink) => exportBin(current, format, filter, sink));
});
