//! The middleware that gives every error the shape of a problem, or OpenAI's shape under its route.

use axum::extract::Request;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::error::{Code, PROBLEM_JSON, Problem};

/// Rewrites the framework's own errors as problems, and keeps browsers from guessing any content's type.
pub async fn as_problem(request: Request, next: Next) -> Response {
    let method = request.method().clone();
    let path = request.uri().path().to_owned();
    let mut response = rewrite(next.run(request).await, &method, &path).await;
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if path.starts_with(super::openai::PREFIX) { super::openai::reshape(response) } else { response }
}

async fn rewrite(response: Response, method: &Method, path: &str) -> Response {
    // A page for a person, and an error in MCP's own shape, stay as they are.
    let is_finished = |kind: &HeaderValue| {
        kind == PROBLEM_JSON
            || kind.as_bytes().starts_with(b"text/html")
            || path == "/mcp" && kind == "application/json"
    };
    if response.status().as_u16() < 400 || response.headers().get(CONTENT_TYPE).is_some_and(is_finished) {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let text = String::from_utf8_lossy(&axum::body::to_bytes(body, 4096).await.unwrap_or_default()).into_owned();
    let problem = match head.status {
        StatusCode::NOT_FOUND => {
            Code::NotFound.with(format!("there is nothing at {path}; /openapi.json lists the routes"))
        }
        StatusCode::METHOD_NOT_ALLOWED => {
            Code::MethodNotAllowed.with(format!("{path} does not take {method}; see the Allow header"))
        }
        StatusCode::RANGE_NOT_SATISFIABLE => {
            Code::RangeNotSatisfiable.with("ask for one range within the length in Content-Range")
        }
        StatusCode::PRECONDITION_FAILED => {
            Code::PreconditionFailed.with("the file does not meet the request's If- header")
        }
        status if status.is_client_error() => Code::InvalidRequest.with(text),
        status => Problem::internal(format!("{method} {path}: {status} {text}")),
    };
    head.headers.remove(CONTENT_LENGTH);
    head.headers.remove(CONTENT_TYPE);
    (head.headers, problem).into_response()
}
