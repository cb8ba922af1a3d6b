"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { protect, unprotect } from "@/lib/capture/protect";
import { action } from "@/lib/runtime/request";

export const setProtection = action(
  z.object({ tables: z.union([z.literal("all"), z.array(z.string()).max(1)]), on: z.boolean() }),
  async (current, { tables, on }) => {
    const { failed } = await (on ? protect : unprotect)(current, { tables }).finally(refresh);
    return failed;
  },
);
