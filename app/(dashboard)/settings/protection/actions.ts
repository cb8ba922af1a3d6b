"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { protect, unprotect } from "@/lib/capture/protect";
import { action } from "@/lib/runtime/request";

const oneTable = z.array(z.string()).max(1);

export const setProtection = action(
  z.object({
    tables: z.union([z.literal("all"), oneTable]),
    on: z.boolean(),
    changes: z.boolean().optional(),
    except: oneTable.optional(),
  }),
  async (current, { on, ...request }) => {
    const { failed } = await (on ? protect : unprotect)(current, request).finally(refresh);
    return failed;
  },
);
