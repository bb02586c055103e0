import { measure } from "../../inbound/junk/measure.ts";

export async function measureJunk(good: string, junk: string): Promise<number> {
  const measured = await measure({ good, junk });
  const share = ({ junked, tested }: typeof measured.good): string =>
    `${junked} of ${tested} (${((100 * junked) / tested).toFixed(2)}%)`;
  console.log(`Trained on ${measured.good.trained} good messages and ${measured.junk.trained} junk.`);
  console.log(`Junk caught: ${share(measured.junk)}`);
  console.log(`Good mail junked: ${share(measured.good)}`);
  return 0;
}
