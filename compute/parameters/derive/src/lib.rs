//! `#[derive(Parameters)]`, which the crate `parameters` describes.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Error, Expr, Field, GenericArgument, LitStr, PathArguments, Result, Type};

#[proc_macro_derive(Parameters, attributes(parameter))]
pub fn derive(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    syn::parse(input).and_then(expand).unwrap_or_else(Error::into_compile_error).into()
}

/// What `#[parameter(…)]` says of a field.
#[derive(Default)]
struct Options {
    is_group: bool,
    is_choice: bool,
    label: Option<Expr>,
    unit: Option<Expr>,
    kind: Option<Expr>,
    default: Option<Expr>,
    absent: Option<Expr>,
    range: Option<Expr>,
    check: Option<Expr>,
}

/// The bodies of the generated items, to which each field adds its part.
#[derive(Default)]
struct Bodies {
    keys: TokenStream,
    default: TokenStream,
    list: TokenStream,
    write: TokenStream,
    assign: TokenStream,
    check: TokenStream,
}

fn expand(input: DeriveInput) -> Result<TokenStream> {
    let (name, Data::Struct(data)) = (&input.ident, &input.data) else {
        return Err(Error::new_spanned(&input.ident, "parameters are the fields of a struct"));
    };
    let mut bodies = Bodies::default();
    data.fields.iter().try_for_each(|field| bodies.add(field))?;
    let Bodies { keys, default, list, write, assign, check } = bodies;
    Ok(quote! {
        impl #name {
            #keys
        }

        #[automatically_derived]
        impl Default for #name {
            fn default() -> Self {
                Self { #default }
            }
        }

        #[automatically_derived]
        impl parameters::Parameters for #name {
            fn list() -> Vec<parameters::Parameter> {
                [#list].concat()
            }

            fn write(&self, values: &mut parameters::Values) {
                #write
            }

            fn assign(&mut self, values: &parameters::Values) -> parameters::Result<()> {
                #assign
                Ok(())
            }

            fn check(&self) -> parameters::Result<()> {
                #check
                Ok(())
            }
        }
    })
}

impl Bodies {
    fn add(&mut self, field: &Field) -> Result<()> {
        let (options, whole, inner) = (Options::of(field)?, &field.ty, without_option(&field.ty));
        let name =
            field.ident.as_ref().ok_or_else(|| Error::new_spanned(field, "a parameter needs a name"))?;
        let default = options.default.map_or(quote!(Default::default()), |value| quote!(#value));
        self.default.extend(quote!(#name: #default,));
        if options.is_group {
            self.list.extend(quote!(<#whole as parameters::Parameters>::list(),));
            self.write.extend(quote!(parameters::Parameters::write(&self.#name, values);));
            self.assign.extend(quote!(parameters::Parameters::assign(&mut self.#name, values)?;));
            self.check.extend(quote!(parameters::Parameters::check(&self.#name)?;));
        } else {
            let (key, help) = (name.to_string(), help_of(field)?);
            let label = options.label.ok_or_else(|| Error::new_spanned(name, "a parameter needs a label"))?;
            let unit = options.unit.map_or(quote!(""), |unit| quote!(#unit));
            let kind = match options.kind {
                Some(kind) => quote!(#kind),
                None if options.is_choice => {
                    quote!(parameters::ParameterKind::Choice(parameters::choices_of::<#inner>()))
                }
                None => quote!(<#inner as parameters::FieldType>::KIND),
            };
            let (constant, visibility) = (format_ident!("{}", key.to_uppercase()), &field.vis);
            self.keys.extend(
                quote!(#visibility const #constant: parameters::Key<#inner> = parameters::Key::new(#key);),
            );
            let absent = options.absent.map(|text| quote!(.when_absent(#text)));
            self.list.extend(quote!(vec![parameters::parameter(#key, #label, #unit, #kind, #help)#absent],));
            self.write.extend(quote!(parameters::write(#key, &self.#name, values);));
            self.assign.extend(quote!(parameters::assign(#key, &mut self.#name, values)?;));
            self.check.extend(
                options
                    .range
                    .map(|range| quote!(parameters::check_range(#key, #unit, &self.#name, #range)?;)),
            );
        }
        self.check.extend(options.check.map(|check| quote!((#check)(&self.#name)?;)));
        Ok(())
    }
}

impl Options {
    fn of(field: &Field) -> Result<Self> {
        let mut options = Self::default();
        for attribute in field.attrs.iter().filter(|it| it.path().is_ident("parameter")) {
            attribute.parse_nested_meta(|meta| {
                let value = || meta.value()?.parse().map(Some);
                match meta.path.require_ident()?.to_string().as_str() {
                    "group" => options.is_group = true,
                    "choice" => options.is_choice = true,
                    "label" => options.label = value()?,
                    "unit" => options.unit = value()?,
                    "kind" => options.kind = value()?,
                    "default" => options.default = value()?,
                    "absent" => options.absent = value()?,
                    "range" => options.range = value()?,
                    "check" => options.check = value()?,
                    _ => {
                        return Err(meta.error(
                            "expected group, choice, label, unit, kind, default, absent, range or check",
                        ));
                    }
                }
                Ok(())
            })?;
        }
        Ok(options)
    }
}

/// The field's comment as one line, less its last full stop.
fn help_of(field: &Field) -> Result<String> {
    let mut lines = Vec::new();
    for attribute in field.attrs.iter().filter(|it| it.path().is_ident("doc")) {
        let text = &attribute.meta.require_name_value()?.value;
        lines.push(syn::parse2::<LitStr>(quote!(#text))?.value().trim().to_owned());
    }
    if lines.is_empty() {
        return Err(Error::new_spanned(&field.ident, "a parameter needs a comment, which is its help"));
    }
    Ok(lines.join(" ").trim_end_matches('.').to_owned())
}

fn without_option(whole: &Type) -> &Type {
    if let Type::Path(path) = whole
        && let Some(last) = path.path.segments.last().filter(|last| last.ident == "Option")
        && let PathArguments::AngleBracketed(arguments) = &last.arguments
        && let Some(GenericArgument::Type(inner)) = arguments.args.first()
    {
        return inner;
    }
    whole
}
