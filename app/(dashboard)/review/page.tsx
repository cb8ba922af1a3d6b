import { ReviewForm } from "@/components/review/review-form";
import { readReview } from "@/lib/review/review";
import { page } from "@/lib/runtime/request";

export default page(async (current) => <ReviewForm {...await readReview(current)} />);
