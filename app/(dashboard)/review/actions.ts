"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { acceptProposals, answers, skipReview } from "@/lib/review/review";
import { action } from "@/lib/runtime/request";

export const answerReview = action(answers, async (current, given) => {
  await acceptProposals(current, given);
  refresh();
});

export const putOffReview = action(z.object({}), async (current) => {
  await skipReview(current);
  refresh();
});
