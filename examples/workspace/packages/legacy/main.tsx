import type { FC } from "react";
import { render } from "react-dom";

// Only React 17's types give every component a `children` property.
const Panel: FC = ({ children }) => <section>{children}</section>;

render(<Panel>React 17</Panel>, document.body);
