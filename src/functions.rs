//! The extension's PHP functions. Those under `WpTaxQuery\Internal` are for its own use.

use ext_php_rs::args::Arg;
use ext_php_rs::builders::FunctionBuilder;
use ext_php_rs::flags::DataType;

use crate::engine::{Array, Frame, Handler, Result, Value, handler};
use crate::{query_filter, releases, status, takeover, terms, wp_cli};

pub fn all() -> Vec<FunctionBuilder<'static>> {
    let string = |name| Arg::new(name, DataType::String);
    let mixed = |name| Arg::new(name, DataType::Mixed);
    vec![
        function("wp_tax_query_status", DataType::Array, handler!(|_| Ok(status::report()))),
        function("wp_tax_query_fingerprint", DataType::String, handler!(fingerprint))
            .arg(string("source"))
            .not_required()
            .arg(string("path").default("\"\"")),
        function("wp_tax_query_explain", DataType::Array, handler!(explain)).arg(string("sql")),
        function("wp_tax_query_index_clear", DataType::Bool, handler!(clear_index)),
        function(takeover::ANNOUNCE, DataType::Bool, handler!(announce))
            .arg(string("fingerprint"))
            .arg(Arg::new("crlf", DataType::Bool)),
        function(terms::INTERCEPT, DataType::Mixed, handler!(intercept)).arg(mixed("terms")).arg(mixed("query")),
        function(query_filter::CALLBACK, DataType::Mixed, handler!(|call| query_filter::substitute(call.arg(0))))
            .arg(mixed("sql")),
        function(
            query_filter::later::CALLBACK,
            DataType::Mixed,
            handler!(|_| query_filter::later::finish().map(|()| Value::NULL)),
        ),
        function(
            query_filter::saved::CALLBACK,
            DataType::Mixed,
            handler!(|call| Ok(query_filter::saved::describe(call.arg(0)))),
        )
        .arg(mixed("data")),
        function(r"WpTaxQuery\Internal\books", DataType::Array, handler!(|_| query_filter::operator::books())),
        function(r"WpTaxQuery\Internal\warm", DataType::String, handler!(warm)).arg(string("id")),
        #[cfg(debug_assertions)]
        function(r"WpTaxQuery\Internal\panic", DataType::Mixed, handler!(|_| -> Result<()> { panic!("on request") })),
        #[cfg(debug_assertions)]
        function(
            r"WpTaxQuery\Internal\panic_later",
            DataType::Mixed,
            handler!(|_| -> Result<()> {
                query_filter::IS_TO_PANIC.set(true);
                Ok(())
            }),
        ),
    ]
}

fn function(name: &str, returns: DataType, handler: Handler) -> FunctionBuilder<'static> {
    FunctionBuilder::new(name, handler).returns(returns, false, false)
}

fn fingerprint(call: &Frame) -> Result<Value> {
    call.expect_strings(1, 1)?;
    let (source, path) = (call.arg(0).to_str()?, call.arg(1).to_str()?);
    let functions = releases::CoreFile::at(path.bytes()).map_or(&[][..], |file| file.functions());
    Ok(releases::Code::read(source.bytes(), functions).fingerprint.as_str().into())
}

fn explain(call: &Frame) -> Result<Array> {
    call.expect_strings(1, 0)?;
    query_filter::explain(&call.arg(0).to_str()?)
}

fn clear_index(call: &Frame) -> Result<bool> {
    call.expect_strings(0, 0).map(|()| query_filter::index_settings().clear())
}

fn warm(call: &Frame) -> Result<&'static str> {
    call.expect_strings(1, 0)?;
    query_filter::operator::warm(call.arg(0).to_str()?.bytes())
}

fn announce(call: &Frame) -> Result<bool> {
    wp_cli::offer()?;
    query_filter::attach_if_on()?;
    Ok(takeover::announce(call.arg(0).to_str()?.bytes(), call.arg(1).truthy()))
}

fn intercept(call: &Frame) -> Result<Value> {
    terms::intercept(call.arg(0), &call.arg(1))
}
