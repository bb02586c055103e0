export function bodyUrl(emailId: number): string {
  return `/api/emails/${emailId}/body`;
}

/** The URL that downloads the email as it arrived. */
export function emlUrl(emailId: number): string {
  return `/api/emails/${emailId}/raw`;
}

export function sourceUrl(emailId: number): string {
  return `/emails/${emailId}/source`;
}

export function printUrl(emailId: number): string {
  return `/emails/${emailId}/print`;
}
