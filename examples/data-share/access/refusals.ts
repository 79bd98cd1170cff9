// Error answers, for the `responses` of the controllers and routes that can give them.

export const UNKNOWN_CALLER = { 401: 'No valid credentials' };
export const FORBIDDEN = { ...UNKNOWN_CALLER, 403: 'The caller has no claim to this' };
export const MISSING = { ...FORBIDDEN, 404: 'The caller has the claim, but there is no such thing' };
