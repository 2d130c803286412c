// Preact is loaded as plain scripts, because its modules would need an import map, which the page's policy forbids.
export const { createContext, Fragment, h, render } = preact;
export const { useContext, useEffect, useLayoutEffect, useRef, useState } = preactHooks;
