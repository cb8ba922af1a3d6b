import { listRows, rowQuery } from "@/lib/bin/browse/entry-tree";
import { parseInput } from "@/lib/core/input";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const { entry = "", ...asked } = Object.fromEntries(new URL(request.url).searchParams);
  return listRows(current, entry, parseInput(rowQuery, asked));
});
