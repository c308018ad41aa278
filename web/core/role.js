// What the viewer's key may do, so that the page offers nothing else.

const ROLES = ["read", "edit", "write", "admin"];

/** @type {{role: Role | null}} */
export const viewer = { role: null };

/** @param {Role} needed */
export function may(needed) {
  return ROLES.indexOf(viewer.role ?? "") >= ROLES.indexOf(needed);
}
