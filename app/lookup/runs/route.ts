import { z } from "zod";
import { parseInput } from "@/lib/core/input";
import { takeNews } from "@/lib/runs/news";
import { route } from "@/lib/runtime/request";

const following = z.array(z.guid()).max(100);

export const GET = route((current, { url }) =>
  takeNews(current, parseInput(following, new URL(url).searchParams.getAll("following"))),
);
