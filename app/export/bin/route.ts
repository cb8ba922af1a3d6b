import { binFilter } from "@/lib/bin/select/filter";
import { parseInput } from "@/lib/core/input";
import { answerExport } from "@/lib/jobs/runs/exporting";
import { route } from "@/lib/runtime/request";
import { format } from "@/lib/transfer/export/table";

const query = binFilter.extend({ format });

export const GET = route((current, request) => {
  const { format, ...filter } = parseInput(query, Object.fromEntries(new URL(request.url).searchParams));
  return answerExport(current, request, { of: "bin", format, filter });
});
